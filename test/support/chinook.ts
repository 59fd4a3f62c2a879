import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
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

const pascal = (name) => name.replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase());
const camel = (name) => pascal(name).replace(/^./, (letter) => letter.toLowerCase());

/** The pulled schema with the same names on every database: `Track.unitPrice`, `Album.tracks`. */
export function withCommonNames(schema) {
  const line = (_, name, type, mark = '', rest) => {
    if (/^(Int|String|Decimal|DateTime)$/.test(type))
      return `  ${camel(name)} ${type}${mark}${rest} @map("${name}")`;
    return `  ${camel(name)}${mark === '[]' ? 's' : ''} ${pascal(type)}${mark}${rest}`;
  };
  return schema.replace(/^model (\w+) \{$([^}]*)\}/gm, (_, table, body) => {
    const members = body
      .replace(/\[([\w, ]+)\]/g, (_list, names) => `[${names.split(', ').map(camel).join(', ')}]`)
      .replace(/^ {2}(\w+) +(\w+)(\?|\[\])?(.*)$/gm, line);
    return `model ${pascal(table)} {${members}  @@map("${table}")\n}`;
  });
}

/** Chinook in memory, on the bare SQLite driver. */
export function referenceChinook() {
  return new Sqlite(':memory:').exec(readFileSync(join(publicData, 'chinook', scripts.sqlite), 'utf8'));
}
