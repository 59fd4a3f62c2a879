import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../../persistence/database/database.js';
import { storedColumns, storedRecord } from './stored-record.js';
import type { StoredRecord } from './stored-record.js';

/** A row of `soapgate_audit_leaf`, with its record unless that is gone. */
export interface Leaf {
  readonly sequence: number;
  readonly id: string;
  readonly hash: string;
  readonly tag: string;
  readonly stored?: StoredRecord;
}

const pageLength = 500;

/** Joins `soapgate_audit a` to the rows of `s`, by a look-up for each. */
export function recordJoin({ dialect }: Connection): string {
  return dialect.provider === 'postgresql'
    ? 'LEFT JOIN LATERAL (SELECT * FROM soapgate_audit WHERE id = s.id LIMIT 1) a ON true'
    : 'LEFT JOIN soapgate_audit a ON a.id = s.id';
}

/** Every leaf in order, a page at a time. */
export async function* leafPages(connection: Connection): AsyncGenerator<Leaf[]> {
  const sql = `SELECT ${storedColumns}, s.seq, s.id, s.hash, s.tag FROM soapgate_audit_leaf s ${recordJoin(connection)} WHERE s.seq > ? ORDER BY s.seq LIMIT ${pageLength}`;
  for (let after: unknown = -(2n ** 63n); ;) {
    const rows = await connection.query(sql, [after]);
    if (rows.length === 0) return;
    yield rows.map((row) => ({
      sequence: Number(row[8]),
      id: row[9] as string,
      hash: row[10] as string,
      tag: row[11] as string,
      stored: row[0] === null ? undefined : storedRecord(row),
    }));
    after = rows.at(-1)?.[8];
    await nextTurn();
  }
}

/** A table's rows in the order of `key`, which is the first column selected, a page at a time. */
export async function* pagesOf(
  connection: Connection,
  select: string,
  key: string,
): AsyncGenerator<(readonly unknown[])[]> {
  const order = `ORDER BY ${key} LIMIT ${pageLength}`;
  for (let rows = await connection.query(`${select} ${order}`); rows.length > 0;) {
    yield rows;
    await nextTurn();
    rows = await connection.query(`${select} WHERE ${key} > ? ${order}`, [rows.at(-1)?.[0]]);
  }
}
