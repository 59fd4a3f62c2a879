import type { Connection } from '../../persistence/database/database.js';
import { claimRow } from '../sql.js';

const table = 'soapgate_admin_attempt';
const windowMs = 15 * 60_000;

/**
 * Takes one of the `most` attempts that a source has in a quarter of an hour, over all instances. Gives 0,
 * or else the seconds until it has some again. A refusal writes nothing.
 */
export async function takeAttempt(connection: Connection, source: string, most: number): Promise<number> {
  const now = Date.now();
  const [row] = await connection.query(`SELECT attempts, expires_at FROM ${table} WHERE source = ?`, [
    source,
  ]);
  const leftMs = row ? Number(row[1]) - now : 0;
  if (leftMs > 0 && Number(row?.[0]) >= most) return Math.ceil(leftMs / 1000);
  if (leftMs <= 0) {
    await connection.execute(`DELETE FROM ${table} WHERE source = ? AND expires_at <= ?`, [source, now]);
    await claimRow(connection, table, { source, attempts: 0, expires_at: now + windowMs });
  }
  const sql = `UPDATE ${table} SET attempts = attempts + 1 WHERE source = ? AND attempts < ?`;
  return (await connection.execute(sql, [source, most])).count > 0 ? 0 : windowMs / 1000;
}

/** Gives back one attempt, and not all: an auditor's sign-ins must not buy guesses at an admin's password. */
export async function returnAttempt(connection: Connection, source: string): Promise<void> {
  const sql = `UPDATE ${table} SET attempts = attempts - 1 WHERE source = ? AND attempts > 0`;
  await connection.execute(sql, [source]);
}

export async function sweepAttempts(connection: Connection): Promise<void> {
  await connection.execute(`DELETE FROM ${table} WHERE expires_at <= ?`, [Date.now()]);
}
