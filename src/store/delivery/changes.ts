import { randomBytes } from 'node:crypto';
import type { Connection, Database, Transaction } from '../../persistence/database/database.js';
import { insertByCommit } from '../bulk.js';
import { claimMeta, readMeta, writeMeta } from '../meta.js';
import { forUpdate, optionalText } from '../sql.js';

/*
 * Ids are given out before a commit, so a reader that followed them would pass over a transaction that
 * commits late. A change therefore gets its `place` after its commit, under a lock that writers never take.
 */

/** `enter` and `leave` are one update that gave a row to another owner, as each of the two sees it. */
export type LoggedAction = 'insert' | 'update' | 'delete' | 'enter' | 'leave';

export interface LoggedChange {
  readonly action: LoggedAction;
  readonly changedAt: number;
  readonly traceparent?: string;
  /** The row's fields, or only its key, as value JSON. */
  readonly state: string;
}

export interface NewChange extends LoggedChange {
  readonly table: string;
  readonly owner?: string;
}

export interface ChangePage {
  readonly changes: LoggedChange[];
  /** Where to go on from. */
  readonly place: number;
  readonly hasMore: boolean;
}

const headName = 'changes:head';
const sweptName = 'changes:swept';
const keyName = 'changes:cursor-key';
const batchRows = 5000;
const batchCharacters = 2_000_000;
const longestOwner = 191;

const columns = {
  table_name: 'text',
  owner: 'text',
  action: 'text',
  changed_at: 'bigint',
  traceparent: 'text',
  size: 'bigint',
  state: 'text',
} as const;

/** Only at the end of a transaction. */
export function logChanges(transaction: Transaction, changes: readonly NewChange[]): Promise<void> {
  const rows = changes.map(({ table, owner, action, changedAt, traceparent, state }) => {
    // No partner's owner text is longer.
    const fits = owner !== undefined && (owner.length <= longestOwner || [...owner].length <= longestOwner);
    return [table, fits ? owner : null, action, changedAt, traceparent ?? null, state.length, state];
  });
  return insertByCommit(transaction, [{ table: 'soapgate_change', columns, rows }]);
}

async function unplaced(connection: Connection): Promise<{ first: number; last: number; count: number }> {
  const [[first, last, count] = []] = await connection.query(
    `SELECT MIN(id), MAX(id), COUNT(*) FROM (SELECT id FROM soapgate_change WHERE place IS NULL ORDER BY place, id LIMIT ${batchRows}) AS next_ids`,
  );
  return { first: Number(first), last: Number(last), count: Number(count) };
}

async function lockHead(transaction: Transaction): Promise<number> {
  const sql = `SELECT value FROM soapgate_meta WHERE name = ?${forUpdate(transaction)}`;
  const [row] = await transaction.query(sql, [headName]);
  if (row) return Number(row[0]);
  await claimMeta(transaction, headName, '0');
  return lockHead(transaction);
}

/**
 * Gives every change that is committed by now its place. Two changes of one row keep their order, because
 * the second waits for the row's lock, and so gets its id after the first has committed.
 */
export async function placeChanges(database: Database): Promise<void> {
  let more = (await unplaced(database)).count > 0;
  while (more) {
    more = await database.transaction(async (transaction) => {
      const head = await lockHead(transaction);
      const { first, last, count } = await unplaced(transaction);
      if (count === 0) return false;
      const shift = head + 1 - first;
      await transaction.execute(
        'UPDATE soapgate_change SET place = id + ? WHERE place IS NULL AND id BETWEEN ? AND ?',
        [shift, first, last],
      );
      await transaction.execute('UPDATE soapgate_meta SET value = ? WHERE name = ?', [
        String(last + shift),
        headName,
      ]);
      return count === batchRows;
    });
  }
}

/** No change will ever get this place or an earlier one. */
export async function lastPlace(connection: Connection): Promise<number> {
  return Number((await readMeta(connection, headName)) ?? 0);
}

/** The changes up to this place are no longer kept. */
export async function sweptPlace(connection: Connection): Promise<number> {
  return Number((await readMeta(connection, sweptName)) ?? 0);
}

/** Kept with the log, not derived from the gateway's secret, so that cursors outlive a change of that. */
export async function cursorKey(connection: Connection): Promise<Buffer> {
  let key = await readMeta(connection, keyName);
  if (key === undefined) {
    await claimMeta(connection, keyName, randomBytes(32).toString('hex'));
    key = await readMeta(connection, keyName);
  }
  if (key === undefined) throw new Error('The cursor key was made after this transaction began.');
  return Buffer.from(key, 'hex');
}

/** The next changes of a table: those of one owner's rows, or of all. Large rows make a page shorter. */
export async function readChanges(
  connection: Connection,
  { table, owner }: { readonly table: string; readonly owner?: string },
  after: number,
  limit: number,
): Promise<ChangePage> {
  const [scope, whose] = owner === undefined ? ["action <> 'leave'", []] : ['owner = ?', [owner]];
  const select = (columns: string, upTo: number): Promise<readonly (readonly unknown[])[]> =>
    connection.query(
      `SELECT ${columns} FROM soapgate_change WHERE table_name = ? AND ${scope} AND place > ? AND place <= ? ORDER BY place LIMIT ${limit + 1}`,
      [table, ...whose, after, upTo],
    );
  const head = await lastPlace(connection);
  const sizes = await select('place, size', head);
  let total = 0;
  const fitting = sizes
    .slice(0, limit)
    .filter(([, size], index) => (total += Number(size)) <= batchCharacters || index === 0);
  const hasMore = fitting.length < sizes.length;
  const place = hasMore ? Number(fitting.at(-1)?.[0]) : head;
  const rows = sizes.length === 0 ? [] : await select('action, changed_at, traceparent, state', place);
  const changes = rows.map(([action, changedAt, traceparent, state]) => ({
    action: action as LoggedAction,
    changedAt: Number(changedAt),
    traceparent: optionalText(traceparent),
    state: String(state),
  }));
  return { changes, place, hasMore };
}

/** Deletes the start of the log, as far as it is older than `before`. */
export async function sweepChanges(database: Database, before: number): Promise<void> {
  for (let more = true; more;) {
    more = await database.transaction(async (transaction) => {
      await lockHead(transaction);
      const rows = await transaction.query(
        `SELECT place, changed_at FROM soapgate_change WHERE place IS NOT NULL ORDER BY place LIMIT ${batchRows}`,
      );
      const young = rows.findIndex(([, changedAt]) => Number(changedAt) >= before);
      const [place] = rows[(young < 0 ? rows.length : young) - 1] ?? [];
      if (place === undefined) return false;
      await transaction.execute('DELETE FROM soapgate_change WHERE place <= ?', [place]);
      await writeMeta(transaction, sweptName, String(Number(place)));
      return young < 0;
    });
  }
}
