import { randomBytes, scryptSync } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SetupError } from '../errors/setup-error.js';
import type { Database } from '../persistence/database/database.js';
import { claimMeta, readMeta } from '../store/meta.js';
import { writePrivateFile } from './data-folder.js';
import type { Settings } from './settings.js';

export const secretFile = 'secret';
const metaName = 'secret_check';

/** Slow, since a chosen secret may be guessable by someone who can read the database. */
function checkValue(secret: string, salt: string): string {
  return `${salt}:${scryptSync(secret, salt, 16).toString('hex')}`;
}

/**
 * The secret that the gateway's keys derive from: the setting, or else one generated in the data folder.
 * The store keeps a check value, so that a lost or different secret stops start-up.
 */
export async function loadSecret({ secret: given, dataDir }: Settings, database: Database): Promise<string> {
  const path = join(dataDir, secretFile);
  let check = await readMeta(database, metaName);
  if (given === undefined && !existsSync(path)) {
    if (check !== undefined) {
      throw new SetupError(
        `This database was set up with a secret, but SOAPGATE_SECRET is not set and ${path} is missing. Restore that file, or set SOAPGATE_SECRET to what it held.`,
      );
    }
    writePrivateFile(dataDir, secretFile, `${randomBytes(32).toString('base64url')}\n`);
  }
  const secret = given ?? readFileSync(path, 'utf8').trim();
  if (check === undefined) {
    if (await claimMeta(database, metaName, checkValue(secret, randomBytes(8).toString('hex'))))
      return secret;
    check = (await readMeta(database, metaName)) ?? '';
  }
  if (check === checkValue(secret, check.split(':')[0] ?? '')) return secret;
  throw new SetupError(
    `${given === undefined ? path : 'SOAPGATE_SECRET'} is not the secret that this database was set up with. Give every instance the same SOAPGATE_SECRET.`,
  );
}
