import { didYouMean } from '../../errors/nearest-name.js';
import { SetupError } from '../../errors/setup-error.js';
import type { Connection, Database, Transaction } from '../../persistence/database/database.js';
import { recordAdminAction } from '../audit/append.js';
import { listPartners } from '../partners/partners.js';
import { claimRow } from '../sql.js';

/** Who acts, for the audit trail. */
export interface DeliveryAdmin {
  readonly database: Database;
  readonly admin: string;
  readonly source?: string;
}

/** A URL to which the gateway may send one partner's messages. */
export interface DeliveryAddress {
  readonly partner: string;
  readonly url: string;
  readonly createdAt: number;
}

const longestUrl = 500;

/** The one spelling under which a URL is stored, compared and called; undefined if it cannot be an address. */
export function canonicalUrl(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined;
  const { protocol, username, password, href } = new URL(text);
  const plain = /^https?:$/.test(protocol) && username === '' && password === '' && !href.includes('#');
  return plain && href.length <= longestUrl ? href : undefined;
}

/** For logs and the audit trail: a query may hold the receiver's token. */
export function withoutQuery(url: string): string {
  return url.replace(/\?.*/s, '?…');
}

export async function isRegistered(connection: Connection, partner: string, url: string): Promise<boolean> {
  const sql = 'SELECT 1 FROM soapgate_address WHERE partner = ? AND url = ?';
  return (await connection.query(sql, [partner, url])).length > 0;
}

/** Of one partner, or of all. */
export async function listAddresses(connection: Connection, partner?: string): Promise<DeliveryAddress[]> {
  if (partner !== undefined) await checkPartner(connection, partner);
  const rows = await connection.query(
    'SELECT partner, url, created_at FROM soapgate_address ORDER BY partner, url',
  );
  return rows
    .map(([name, url, createdAt]) => ({
      partner: String(name),
      url: String(url),
      createdAt: Number(createdAt),
    }))
    .filter((it) => partner === undefined || it.partner === partner);
}

/** Gives the URL as it is stored. */
export async function addAddress(by: DeliveryAdmin, partner: string, text: string): Promise<string> {
  const url = canonicalUrl(text);
  if (!url) {
    throw new SetupError(
      `An address is an http or https URL of up to ${longestUrl} characters, with no user name, password or "#".`,
    );
  }
  await by.database.transaction(async (transaction) => {
    await checkPartner(transaction, partner);
    if (!(await claimRow(transaction, 'soapgate_address', { partner, url, created_at: Date.now() }))) {
      throw new SetupError(`${partner} has that address already.`);
    }
    await recordDeliveryAction(transaction, by, 'partner.addAddress', partner, withoutQuery(url));
  });
  return url;
}

/** Also ends the subscriptions to the address, and drops and counts the messages that wait for it. */
export function removeAddress(by: DeliveryAdmin, partner: string, text: string): Promise<number> {
  const url = canonicalUrl(text) ?? '';
  return by.database.transaction(async (transaction) => {
    await checkPartner(transaction, partner);
    const deleteFrom = async (table: string): Promise<number> =>
      (await transaction.execute(`DELETE FROM ${table} WHERE partner = ? AND url = ?`, [partner, url])).count;
    if ((await deleteFrom('soapgate_address')) === 0) throw new SetupError(`${partner} has no such address.`);
    const [ended, dropped] = [await deleteFrom('soapgate_subscription'), await deleteFrom('soapgate_outbox')];
    const reason = `${withoutQuery(url)}; subscriptions ended: ${ended}; messages dropped: ${dropped}`;
    await recordDeliveryAction(transaction, by, 'partner.removeAddress', partner, reason);
    return dropped;
  });
}

export async function recordDeliveryAction(
  transaction: Transaction,
  { admin, source }: DeliveryAdmin,
  action: string,
  target: string,
  reason: string,
): Promise<void> {
  await recordAdminAction(transaction, { admin, source, action, target, reason });
}

async function checkPartner(connection: Connection, name: string): Promise<void> {
  const partners = await listPartners(connection);
  if (!partners.has(name))
    throw new SetupError(`There is no partner "${name}"${didYouMean(name, partners.keys())}`);
}
