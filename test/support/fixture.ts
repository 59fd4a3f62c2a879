import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { throwProblems } from '../../src/errors/setup-error.js';
import { buildModel } from '../../src/model/build-model.js';
import { openDatabase } from '../../src/persistence/database/open.js';
import { buildSchema } from '../../src/schema/build.js';
import { migrateSchema } from '../../src/schema/modes.js';
import { createDatabase } from './databases.js';
import { root } from './needs.js';

/** A lasting `.soapgate` folder for a schema's path or text, so that the Prisma CLI runs once for it. */
export function builtFolderFor(schema) {
  const hash = createHash('sha256').update(schema).digest('hex').slice(0, 16);
  const folder = join(root, 'node_modules/.cache/soapgate', hash);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Writes a file that another test process may be reading. */
export function writeOnce(path, content) {
  if (existsSync(path)) return path;
  const draft = `${path}.${randomUUID()}`;
  writeFileSync(draft, content);
  renameSync(draft, path);
  return path;
}

/** A lasting file that holds a schema's text. */
export function schemaFileFor(text) {
  return writeOnce(join(builtFolderFor(text), 'schema.prisma'), text);
}

/** The model for a schema's text, without a database. The text needs no datasource block. */
export async function buildFixture({ schema, mappings = {}, provider = 'sqlite' }) {
  const outDir = builtFolderFor(schema);
  const built = await buildSchema({ schemaPath: schemaFileFor(schema), outDir, provider, mappings });
  const problems = [];
  const model = buildModel(built.datamodel, mappings, provider, problems);
  throwProblems('The mapping is wrong', problems);
  return { built, model };
}

/** A new database with the schema's tables. `statements` collects the SQL run from then on. */
export async function openFixture({ schema, mappings = {}, provider = 'sqlite', poolSize = undefined }) {
  const { built, model } = await buildFixture({ schema, mappings, provider });
  const { url, drop } = await createDatabase(provider);
  const statements = [];
  const database = await openDatabase(url, { poolSize, logSql: (sql) => statements.push(sql) });
  const close = async () => {
    await database.close();
    await drop();
  };
  try {
    await migrateSchema({ built, model, database, url });
  } catch (error) {
    await close();
    throw error;
  }
  statements.length = 0;
  return { built, model, database, url, statements, close };
}
