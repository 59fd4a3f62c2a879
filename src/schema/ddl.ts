import type { Connection, Database } from '../persistence/database/database.js';
import { exactCollation } from '../persistence/database/exact-collation.js';
import { splitStatements } from '../persistence/database/sql-text.js';
import type { BuiltSchema } from './build.js';
import type { TableName } from './differences.js';

/** The statements of a script from Prisma's engine, fit for `Database.runScript`. */
export async function statementsOf(
  script: string,
  built: BuiltSchema,
  connection: Connection,
): Promise<string[]> {
  const statements = splitStatements(script, built.provider).filter(
    (sql) => !/^(BEGIN|COMMIT|PRAGMA)\b/.test(sql),
  );
  switch (built.provider) {
    case 'mysql': {
      const collation = await exactCollation(connection);
      return statements.map((sql) => sql.replace(/COLLATE utf8mb4_unicode_ci$/, `COLLATE ${collation}`));
    }
    case 'sqlite':
      return statements.map((sql) => withBigIdentity(sql, built));
    case 'postgresql':
      // The URL chooses the schema, and a user may lack the right to create the one that already exists.
      return statements.filter((sql) => sql !== 'CREATE SCHEMA IF NOT EXISTS "public"');
  }
}

/** SQLite numbers rows only in a column typed INTEGER, which holds 64 bits, but Prisma writes BIGINT. */
function withBigIdentity(sql: string, { datamodel }: BuiltSchema): string {
  const table = /^CREATE TABLE "([^"]*)"/.exec(sql)?.[1];
  const model = datamodel.models.find((it) => it.table === table || `new_${it.table}` === table);
  const field = model?.fields.find((it) => it.default?.kind === 'autoincrement');
  if (!field) return sql;
  const column = `"${field.column}"`;
  return sql
    .replace(
      `${column} BIGINT NOT NULL PRIMARY KEY AUTOINCREMENT`,
      () => `${column} BIGINT NOT NULL PRIMARY KEY`,
    )
    .replace(
      `${column} BIGINT NOT NULL PRIMARY KEY`,
      () => `${column} INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT`,
    );
}

/** Drops these tables and the schema's enums. Nothing cascades to any other table. */
export function dropStatements(
  tables: readonly TableName[],
  built: BuiltSchema,
  { dialect }: Database,
): string[] {
  const names = tables.map((table) => dialect.table(table));
  const drop = (what: string, list: string[]): string[] =>
    list.length > 0 ? [`DROP ${what} IF EXISTS ${list.join(', ')}`] : [];
  switch (built.provider) {
    case 'sqlite':
      return names.flatMap((name) => drop('TABLE', [name]));
    case 'mysql':
      return ['SET foreign_key_checks = 0', ...drop('TABLE', names), 'SET foreign_key_checks = 1'];
    case 'postgresql': {
      const types = built.datamodel.enums.map((it) =>
        dialect.table({ table: it.storedName, tableSchema: it.schema }),
      );
      return [...drop('TABLE', names), ...drop('TYPE', types)];
    }
  }
}
