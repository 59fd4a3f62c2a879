import type { Connection } from '../persistence/database/database.js';
import { chunksOf } from '../values/chunks.js';

/** Inserts rows in as few statements as the database allows, and counts those inserted. */
export async function insertRows(
  connection: Connection,
  table: string,
  columns: readonly string[],
  rows: readonly (readonly unknown[])[],
  { unlessPresent = false }: { readonly unlessPresent?: boolean } = {},
): Promise<number> {
  const mysql = connection.dialect.provider === 'mysql';
  const head = `INSERT ${unlessPresent && mysql ? 'IGNORE ' : ''}INTO ${table} (${columns.join(', ')}) VALUES `;
  const tail = unlessPresent && !mysql ? ' ON CONFLICT DO NOTHING' : '';
  const tuple = `(${columns.map(() => '?').join(', ')})`;
  const most = Math.floor(connection.dialect.maxParameters / columns.length);
  let inserted = 0;
  for (const chunk of chunksOf(rows, most)) {
    const sql = head + chunk.map(() => tuple).join(', ') + tail;
    inserted += (await connection.execute(sql, chunk.flat())).count;
  }
  return inserted;
}

/**
 * Inserts a row unless its key is taken, and says which. If another transaction is inserting that key,
 * this waits for it to end.
 */
export async function claimRow(
  connection: Connection,
  table: string,
  row: Readonly<Record<string, unknown>>,
): Promise<boolean> {
  return (
    (await insertRows(connection, table, Object.keys(row), [Object.values(row)], { unlessPresent: true })) > 0
  );
}

/** The end of a SELECT that locks its rows. A SQLite write transaction already excludes all others. */
export function forUpdate({ dialect }: Connection): string {
  return dialect.provider === 'sqlite' ? '' : ' FOR UPDATE';
}

export function optionalText(cell: unknown): string | undefined {
  return typeof cell === 'string' ? cell : undefined;
}

export function optionalNumber(cell: unknown): number | undefined {
  return cell === null || cell === undefined ? undefined : Number(cell);
}
