import { hash, randomBytes } from 'node:crypto';
import type { Connection } from '../../persistence/database/database.js';
import { claimRow } from '../sql.js';
import type { AdminRole, StoredAdmin } from './admins.js';

export interface AdminSession {
  /** Only its hash is stored. */
  readonly token: string;
  readonly name: string;
  readonly role: AdminRole;
}

const idleMs = 60 * 60_000;
const longestMs = 12 * 60 * 60_000;
/** A session's use is written down no more often than this. */
const touchMs = 60_000;

export function newToken(): string {
  return randomBytes(32).toString('base64url');
}

export async function openSession(connection: Connection, admin: StoredAdmin): Promise<AdminSession> {
  const [token, now] = [newToken(), Date.now()];
  const row = { id: hash('sha256', token), credential: admin.credential, created_at: now, used_at: now };
  await claimRow(connection, 'soapgate_admin_session', row);
  return { token, name: admin.name, role: admin.role };
}

/** The live session that has this token. Finding it counts as using it. */
export async function findSession(connection: Connection, token: string): Promise<AdminSession | undefined> {
  const [id, now] = [hash('sha256', token), Date.now()];
  const [row] = await connection.query(
    'SELECT a.name, a.role, s.used_at FROM soapgate_admin_session s JOIN soapgate_admin a ON a.credential = s.credential ' +
      'WHERE s.id = ? AND s.used_at > ? AND s.created_at > ?',
    [id, now - idleMs, now - longestMs],
  );
  if (!row) return undefined;
  if (Number(row[2]) < now - touchMs) {
    await connection.execute('UPDATE soapgate_admin_session SET used_at = ? WHERE id = ?', [now, id]);
  }
  return { token, name: String(row[0]), role: row[1] as AdminRole };
}

export async function closeSession(connection: Connection, { token }: AdminSession): Promise<void> {
  await connection.execute('DELETE FROM soapgate_admin_session WHERE id = ?', [hash('sha256', token)]);
}

export async function sweepSessions(connection: Connection): Promise<void> {
  await connection.execute('DELETE FROM soapgate_admin_session WHERE used_at <= ?', [Date.now() - idleMs]);
}
