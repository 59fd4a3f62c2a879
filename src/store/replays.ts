import type { Database, Transaction } from '../persistence/database/database.js';
import { claimRow, forUpdate } from './sql.js';

export interface Replay {
  /** The digest of the request that first used the key. */
  readonly content: string;
  readonly response: string;
}

/**
 * Takes an idempotency key for this transaction, or gives what an earlier one stored under it. A
 * concurrent repeat waits here until the first has committed or rolled back.
 */
export async function claimReplay(
  transaction: Transaction,
  id: string,
  content: string,
  expiresAt: number,
): Promise<Replay | undefined> {
  if (await claimRow(transaction, 'soapgate_replay', { id, content, expires_at: expiresAt }))
    return undefined;
  // MySQL's refused INSERT left a shared lock, and repeats that all made theirs exclusive would deadlock.
  const lock = transaction.dialect.provider === 'mysql' ? ' LOCK IN SHARE MODE' : forUpdate(transaction);
  const [row] = await transaction.query(
    `SELECT content, response, expires_at FROM soapgate_replay WHERE id = ?${lock}`,
    [id],
  );
  if (row && Number(row[2]) > Date.now()) return { content: row[0] as string, response: row[1] as string };
  await transaction.execute('DELETE FROM soapgate_replay WHERE id = ?', [id]);
  return claimReplay(transaction, id, content, expiresAt);
}

export async function storeReplay(transaction: Transaction, id: string, response: string): Promise<void> {
  await transaction.execute('UPDATE soapgate_replay SET response = ? WHERE id = ?', [response, id]);
}

const sweepRows = 1000;

/** Deletes expired keys a thousand at a time, so that no writer waits long. */
export async function sweepReplays(database: Database): Promise<void> {
  const expired = `SELECT id FROM (SELECT id FROM soapgate_replay WHERE expires_at <= ? LIMIT ${sweepRows}) AS expired`;
  const sql = `DELETE FROM soapgate_replay WHERE expires_at <= ? AND id IN (${expired})`;
  const now = Date.now();
  while ((await database.execute(sql, [now, now])).count === sweepRows);
}
