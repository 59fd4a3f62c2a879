import type { Connection } from '../persistence/database/database.js';
import { claimRow, optionalText } from './sql.js';

/** `soapgate_meta` holds single facts about the store, by name. */
export async function readMeta(connection: Connection, name: string): Promise<string | undefined> {
  const [row] = await connection.query('SELECT value FROM soapgate_meta WHERE name = ?', [name]);
  return optionalText(row?.[0]);
}

/** Sets a fact that is not set yet, and says whether it did. */
export function claimMeta(connection: Connection, name: string, value: string): Promise<boolean> {
  return claimRow(connection, 'soapgate_meta', { name, value });
}

export async function writeMeta(connection: Connection, name: string, value: string): Promise<void> {
  if (await claimMeta(connection, name, value)) return;
  await connection.execute('UPDATE soapgate_meta SET value = ? WHERE name = ?', [value, name]);
}
