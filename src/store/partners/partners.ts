import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { SetupError } from '../../errors/setup-error.js';
import type { Connection, Database } from '../../persistence/database/database.js';
import { claimRow, insertRows } from '../sql.js';

export interface StoredPartner {
  readonly name: string;
  readonly role: string;
  readonly owner: string;
  readonly credentials: { readonly id: string; readonly verifier: string }[];
}

export function generateKey(): string {
  return `sg_${randomBytes(32).toString('base64url')}`;
}

/** A generated key has 256 random bits, so a fast hash is enough to keep it. */
export function hashKey(key: string): string {
  return createHash('sha256').update(key).digest('hex');
}

/** Adds a partner with one key, and returns the key, which is not stored. */
export async function addPartner(
  database: Database,
  partner: { readonly name: string; readonly role: string; readonly owner?: string; readonly key?: string },
): Promise<string> {
  const { name, role, owner = name, key = generateKey() } = partner;
  if (!/^[\p{L}\p{N}][\p{L}\p{N}._@-]{0,99}$/u.test(name)) {
    throw new SetupError('A partner\'s name has up to 100 letters, digits and ".", "_", "@" or "-".');
  }
  await database.transaction(async (transaction) => {
    const now = Date.now();
    if (!(await claimRow(transaction, 'soapgate_partner', { name, role, owner, created_at: now }))) {
      throw new SetupError(`The partner "${name}" exists already.`);
    }
    const columns = ['id', 'partner', 'kind', 'verifier', 'created_at'];
    await insertRows(transaction, 'soapgate_credential', columns, [
      [randomUUID(), name, 'key', hashKey(key), now],
    ]);
  });
  return key;
}

export async function listPartners(connection: Connection): Promise<Map<string, StoredPartner>> {
  const rows = await connection.query(
    'SELECT p.name, p.role, p.owner, c.id, c.verifier FROM soapgate_partner p JOIN soapgate_credential c ON c.partner = p.name',
  );
  const partners = new Map<string, StoredPartner>();
  for (const [name, role, owner, id, verifier] of rows as [string, string, string, string, string][]) {
    const partner = partners.get(name) ?? { name, role, owner, credentials: [] };
    partner.credentials.push({ id, verifier });
    partners.set(name, partner);
  }
  return partners;
}
