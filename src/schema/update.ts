import type { Field, Model, Provider } from '../model/model.js';
import type { Database } from '../persistence/database/database.js';
import type { BuiltSchema } from './build.js';
import type { Catalog, CatalogColumn } from './catalog.js';
import { fractionDigits, isSameKind, isSingleFloat } from './column-fit.js';
import { statementsOf } from './ddl.js';
import { tablesOf } from './differences.js';
import { runPrisma } from './prisma-cli.js';

export interface Update {
  readonly statements: string[];
  /** The data that running them would lose. */
  readonly losses: string[];
}

interface Target {
  readonly built: BuiltSchema;
  readonly model: Model;
  readonly database: Database;
  readonly url: string;
}

const name = String.raw`(?:"[^"]*"\.)?["\x60]([^"\x60]*)["\x60]`;
const subjectOf = (verb: string, sql: string): string | undefined =>
  new RegExp(`^${verb} ${name}`).exec(sql)?.[1];

/** What Prisma's engine would do to make the database match, less all it would do to other tables. */
export async function planUpdate(target: Target, catalog: Catalog): Promise<Update> {
  const { built, model, database, url } = target;
  const diff = ['migrate', 'diff', '--from-config-datasource', '--to-schema', 'schema.prisma', '--script'];
  const all = await statementsOf(await runPrisma(diff, built.text, url), built, database);
  const own = new Set(tablesOf(model).map(({ table }) => table));
  const created = new Set(all.map((sql) => subjectOf('CREATE TABLE', sql)));
  const isCopied = (table: string): boolean => own.has(table) && created.has(`new_${table}`);
  const statements = all.filter((sql) => {
    const dropped = subjectOf('DROP (?:TABLE|VIEW)', sql);
    if (dropped !== undefined) return isCopied(dropped);
    const altered = subjectOf('ALTER TABLE', sql) ?? subjectOf(String.raw`DROP INDEX \S+ ON`, sql);
    if (altered !== undefined)
      return own.has(altered) || created.has(altered) || /^ALTER TABLE .* TYPE .*_new"/.test(sql);
    const type = subjectOf('DROP TYPE', sql);
    return type === undefined || built.datamodel.enums.some(({ storedName }) => `${storedName}_old` === type);
  });
  const triggers = await triggersOf([...own].filter(isCopied), database);
  return {
    statements: [...statements, ...triggers],
    losses: await lossesOf(statements, isCopied, target, catalog),
  };
}

/** SQLite drops a table's triggers with it. */
async function triggersOf(copied: readonly string[], database: Database): Promise<string[]> {
  if (copied.length === 0) return [];
  const rows = await database.query("SELECT tbl_name, sql FROM sqlite_schema WHERE type = 'trigger'");
  return rows.filter(([table]) => copied.includes(String(table))).map(([, sql]) => String(sql));
}

async function lossesOf(
  statements: readonly string[],
  isCopied: (table: string) => boolean,
  { built, model, database }: Target,
  catalog: Catalog,
): Promise<string[]> {
  const { dialect } = database;
  const losses: string[] = [];
  for (const entity of model.entities.values()) {
    const table = catalog.table(entity);
    if (!table || entity.isView) continue;
    const alterations = statements.filter((sql) => subjectOf('ALTER TABLE', sql) === entity.table).join('\n');
    const ignored = built.datamodel.models.find((it) => it.name === entity.name)?.ignoredColumns ?? [];
    for (const column of table.columns) {
      const quoted = dialect.quote(column.name);
      const field = [...entity.fields.values()].find((it) => it.column === column.name);
      const dropped = isCopied(entity.table)
        ? !field && !ignored.includes(column.name)
        : alterations.includes(`DROP COLUMN ${quoted}`);
      const retyped =
        isCopied(entity.table) ||
        alterations.includes(`MODIFY ${quoted}`) ||
        alterations.includes(`${quoted} SET DATA TYPE`);
      if (!dropped && !(retyped && field && converts(model.provider, field, column))) continue;
      const filled = await database.query(
        `SELECT 1 FROM ${dialect.table(table)} WHERE ${quoted} IS NOT NULL LIMIT 1`,
      );
      if (filled.length === 0) continue;
      const fate = dropped ? 'dropped' : `converted from ${column.type}`;
      losses.push(`the column "${column.name}" of "${entity.table}" holds values and would be ${fate}`);
    }
  }
  return losses;
}

/** Whether values could change without an error. One that is too long or too large makes the update fail. */
function converts(provider: Provider, field: Field, column: CatalogColumn): boolean {
  const digits = fractionDigits(provider, field, column);
  const single = isSingleFloat(provider, field, column);
  return (
    !isSameKind(provider, field, column) ||
    (digits !== undefined && digits.field < digits.column) ||
    (single.field && !single.column) ||
    (provider !== 'sqlite' && field.scalar === 'date' && column.type !== 'date')
  );
}
