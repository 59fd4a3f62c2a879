import { messageOf, type Problem, SetupError, throwProblems } from '../errors/setup-error.js';
import type { Model } from '../model/model.js';
import type { Database } from '../persistence/database/database.js';
import { detailOf } from '../persistence/database/link.js';
import { serverAddress } from '../persistence/database/url.js';
import type { BuiltSchema } from './build.js';
import { type Catalog, readCatalog } from './catalog.js';
import { dropStatements, statementsOf } from './ddl.js';
import { differences, tablesOf } from './differences.js';
import { planUpdate } from './update.js';

export const schemaModes = ['none', 'validate', 'update', 'create', 'create-drop'] as const;
export type SchemaMode = (typeof schemaModes)[number];

export interface SchemaTarget {
  readonly built: BuiltSchema;
  readonly model: Model;
  readonly database: Database;
  readonly url: string;
  /** Lets a change drop or convert stored values. */
  readonly acceptDataLoss?: boolean;
}

export type Migration = 'unchanged' | 'created' | 'updated';

const lock = 'schema';
const mismatch = 'The database does not match the schema';

export async function applySchemaMode(
  mode: SchemaMode,
  target: SchemaTarget,
): Promise<{ onClose(): Promise<void> }> {
  const { database } = target;
  if (mode === 'validate' && (await differencesNow(target)).length > 0) {
    // Another instance may be in the middle of migrating. A read-only folder has no lock to wait for.
    await database.exclusively(lock, () => Promise.resolve()).catch(() => undefined);
    throwProblems(`${mismatch} ("soapgate migrate" updates it)`, await differencesNow(target));
  }
  if (mode === 'update')
    await database.exclusively(lock, async () => update(target, await readCatalog(database)));
  if (mode === 'create' || mode === 'create-drop') await database.exclusively(lock, () => recreate(target));
  const drop = (): Promise<void> =>
    run(target, dropStatements(tablesOf(target.model), target.built, database));
  return { onClose: () => (mode === 'create-drop' ? database.exclusively(lock, drop) : Promise.resolve()) };
}

/** Leaves a database that passes `validate` as it is; else creates or updates the schema's tables. */
export function migrateSchema(target: SchemaTarget): Promise<Migration> {
  return target.database.exclusively(lock, async () => {
    const catalog = await readCatalog(target.database);
    return differencesIn(catalog, target).length === 0 ? 'unchanged' : update(target, catalog);
  });
}

function differencesIn(catalog: Catalog, { model, built }: SchemaTarget): Problem[] {
  const ignored = new Map(built.datamodel.models.map(({ name, ignoredColumns }) => [name, ignoredColumns]));
  return differences(model, catalog, ({ name }) => ignored.get(name) ?? []);
}

async function differencesNow(target: SchemaTarget): Promise<Problem[]> {
  return differencesIn(await readCatalog(target.database), target);
}

async function update(target: SchemaTarget, catalog: Catalog): Promise<Migration> {
  // On PostgreSQL another schema's tables may use one of this schema's enums, which only the engine can tell.
  const mayShareEnums =
    target.built.provider === 'postgresql' &&
    catalog.tables.some(({ columns }) => columns.some(({ enumValues }) => enumValues));
  if (!mayShareEnums && !tablesOf(target.model).some((table) => catalog.table(table))) {
    await recreate(target);
    return 'created';
  }
  const { statements, losses } = await planUpdate(target, catalog);
  refuseLosses(target, losses);
  await run(target, statements);
  throwProblems(`${mismatch}, even after the update`, await differencesNow(target));
  return statements.length > 0 ? 'updated' : 'unchanged';
}

async function recreate(target: SchemaTarget): Promise<void> {
  const { built, model, database, url } = target;
  const catalog = await readCatalog(database);
  const existing = tablesOf(model).filter((table) => catalog.table(table));
  const losses: string[] = [];
  for (const table of existing) {
    const rows = await database.query(`SELECT 1 FROM ${database.dialect.table(table)} LIMIT 1`);
    if (rows.length > 0) losses.push(`the table "${table.table}" holds rows and would be dropped`);
  }
  refuseLosses(target, losses);
  const statements = [
    ...dropStatements(existing, built, database),
    ...(await statementsOf(await built.createScript(), built, database)),
  ];
  if (built.provider === 'postgresql' && (await database.query('SELECT current_schema()'))[0]?.[0] === null) {
    const schema = serverAddress(url).parameters.get('schema') ?? 'public';
    statements.unshift(`CREATE SCHEMA IF NOT EXISTS ${database.dialect.quote(schema)}`);
  }
  await run(target, statements);
}

function refuseLosses({ acceptDataLoss }: SchemaTarget, losses: readonly string[]): void {
  if (acceptDataLoss) return;
  throwProblems(
    'Nothing was changed, because data would be lost (--accept-data-loss allows it)',
    losses.map((message) => ({ path: '', message })),
  );
}

async function run({ database }: SchemaTarget, statements: readonly string[]): Promise<void> {
  if (statements.length === 0) return;
  try {
    await database.runScript(statements);
  } catch (error) {
    const state = database.provider === 'mysql' ? 'the changes before it remain' : 'no table was changed';
    throw new SetupError(
      `The database refused a change, and ${state}: ${detailOf(error, 'sqlMessage') ?? messageOf(error)}`,
    );
  }
}
