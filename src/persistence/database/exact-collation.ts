import type { Connection } from './database.js';

/** The MySQL or MariaDB collation that tells apart letter case and trailing spaces, as the others do. */
export async function exactCollation(connection: Pick<Connection, 'query'>): Promise<string> {
  const [row] = await connection.query('SELECT VERSION()', []);
  return /mariadb/i.test(String(row?.[0])) ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
}
