import { hash } from 'node:crypto';
import type { Connection } from '../../persistence/database/database.js';
import { insertRows } from '../sql.js';

/** An instance whose clock is behind by this much still finds the record of a message that it would accept. */
const marginMilliseconds = 5 * 60_000;

/** Records a partner's single-use values for every instance, and says whether all of them were new. */
export async function claimNonces(
  connection: Connection,
  partner: string,
  nonces: readonly string[],
  validUntil: number,
): Promise<boolean> {
  const rows = nonces.map((nonce) => [hash('sha256', `${partner} ${nonce}`), Math.ceil(validUntil)]);
  const options = { unlessPresent: true };
  return (
    (await insertRows(connection, 'soapgate_nonce', ['id', 'expires_at'], rows, options)) === rows.length
  );
}

export async function sweepNonces(connection: Connection): Promise<void> {
  await connection.execute('DELETE FROM soapgate_nonce WHERE expires_at < ?', [
    Date.now() - marginMilliseconds,
  ]);
}
