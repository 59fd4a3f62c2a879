import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '../../src/persistence/database/open.js';
import { splitStatements } from '../../src/persistence/database/sql-text.js';
import { introspect } from '../../src/schema/introspect.js';
import { createDatabase } from './databases.js';
import { builtFolderFor, writeOnce } from './fixture.js';
import { publicData } from './needs.js';

const scripts = {
  sqlite: 'Chinook_Sqlite.sql',
  postgresql: 'Chinook_PostgreSql.sql',
  mysql: 'Chinook_MySql.sql',
};

/**
 * The Chinook sample in a database of the caller's own, with its schema from `prisma db pull`.
 * Its names are snake_case on PostgreSQL and PascalCase on the others.
 */
export async function loadChinook(provider) {
  const script = readFileSync(join(publicData, 'chinook', scripts[provider]), 'utf8');
  const statements = splitStatements(script, provider).filter(
    (sql) => !/^((DROP|CREATE) DATABASE|USE|\\c) /.test(sql),
  );
  const { url, drop } = await createDatabase(provider);
  const database = await openDatabase(url);
  try {
    await database.runScript(statements);
  } finally {
    await database.close();
  }
  const schemaPath = join(builtFolderFor(script), 'chinook.prisma');
  if (!existsSync(schemaPath)) writeOnce(schemaPath, await introspect(url));
  return { url, drop, schemaPath, schema: readFileSync(schemaPath, 'utf8') };
}
