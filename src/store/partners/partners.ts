import { randomUUID } from 'node:crypto';
import { SetupError } from '../../errors/setup-error.js';
import type { Connection, Database, Transaction } from '../../persistence/database/database.js';
import { readMeta, writeMeta } from '../meta.js';
import { claimRow, insertRows, optionalNumber, optionalText } from '../sql.js';
import { compileRanges } from './address-ranges.js';
import { keyCredential } from './credentials.js';
import type { CredentialKind, StoredCredential } from './credentials.js';
import { generateKey } from './secrets.js';

export { generateKey };

/** Instants are epoch milliseconds. */
export interface StoredPartner {
  readonly name: string;
  readonly role: string;
  readonly owner: string;
  readonly createdAt: number;
  readonly disabledAt?: number;
  readonly expiresAt?: number;
  /** The addresses and ranges that it may call from; empty for any. */
  readonly addresses: readonly string[];
  readonly callsPerSecond?: number;
  readonly concurrentCalls?: number;
  /** Oldest first, expired ones too. Never show a `verifier`. */
  readonly credentials: StoredCredential[];
}

/** What is left out stays as it is; null lifts a limit. */
export interface PartnerSettings {
  readonly role?: string;
  readonly owner?: string;
  readonly expiresAt?: number | null;
  readonly addresses?: readonly string[];
  readonly callsPerSecond?: number | null;
  readonly concurrentCalls?: number | null;
}

export interface NewPartner extends PartnerSettings {
  readonly name: string;
  readonly role: string;
}

const stampName = 'partners';
const largestLimit = 1_000_000_000;

export function isLive({ expiresAt = Infinity }: { readonly expiresAt?: number }): boolean {
  return Date.now() < expiresAt;
}

export function statusOf(partner: StoredPartner): 'active' | 'disabled' | 'expired' {
  return partner.disabledAt !== undefined ? 'disabled' : isLive(partner) ? 'active' : 'expired';
}

/** Every partner by name, read in one statement. */
export async function listPartners(connection: Connection): Promise<Map<string, StoredPartner>> {
  const rows = await connection.query(
    'SELECT p.name, p.role, p.owner, p.created_at, p.disabled_at, p.expires_at, p.addresses, p.calls_per_second, ' +
      'p.concurrent_calls, c.id, c.kind, c.verifier, c.created_at AS issued_at, c.expires_at AS ends_at ' +
      'FROM soapgate_partner p LEFT JOIN soapgate_credential c ON c.partner = p.name ORDER BY p.name, c.created_at',
  );
  const partners = new Map<string, StoredPartner>();
  for (const [name, role, owner, createdAt, disabledAt, expiresAt, addresses, rate, calls, ...held] of rows) {
    const partner = partners.get(String(name)) ?? {
      name: String(name),
      role: String(role),
      owner: String(owner),
      createdAt: Number(createdAt),
      disabledAt: optionalNumber(disabledAt),
      expiresAt: optionalNumber(expiresAt),
      addresses: optionalText(addresses)?.split(',') ?? [],
      callsPerSecond: optionalNumber(rate),
      concurrentCalls: optionalNumber(calls),
      credentials: [],
    };
    partners.set(partner.name, partner);
    const [id, kind, verifier, issuedAt, endsAt] = held;
    if (typeof id !== 'string') continue;
    partner.credentials.push({
      id,
      kind: kind as CredentialKind,
      verifier: String(verifier),
      createdAt: Number(issuedAt),
      expiresAt: optionalNumber(endsAt),
    });
  }
  return partners;
}

/** Differs after every change of a partner or a credential. */
export function readPartnersStamp(connection: Connection): Promise<string | undefined> {
  return readMeta(connection, stampName);
}

/** Writing the stamp first also puts concurrent changes in a row. */
export function changePartners(
  database: Database,
  work: (transaction: Transaction) => Promise<void>,
): Promise<void> {
  return database.transaction(async (transaction) => {
    await writeMeta(transaction, stampName, randomUUID());
    await work(transaction);
  });
}

/** Adds a partner with a key from `generateKey`, as part of a demo's set-up. An admin uses `createPartner`. */
export async function addPartner(
  database: Database,
  { key = generateKey(), ...partner }: NewPartner & { readonly key?: string },
): Promise<string> {
  await changePartners(database, (transaction) => insertPartner(transaction, partner, keyCredential(key)));
  return key;
}

export async function insertPartner(
  transaction: Transaction,
  partner: NewPartner,
  credential: StoredCredential,
): Promise<void> {
  const { name, owner = name } = partner;
  if (!/^[\p{L}\p{N}][\p{L}\p{N}._@-]{0,99}$/u.test(name)) {
    throw new SetupError('A partner\'s name has up to 100 letters, digits and ".", "_", "@" or "-".');
  }
  // An owner column that ignores case or accents would take two such names for one.
  const alike = new Intl.Collator('en', { sensitivity: 'base' });
  for (const other of (await listPartners(transaction)).keys()) {
    if (alike.compare(other, name) === 0) throw new SetupError(`The partner "${other}" exists already.`);
  }
  const row = { name, created_at: Date.now(), ...columnsOf({ ...partner, owner }) };
  if (!(await claimRow(transaction, 'soapgate_partner', row))) {
    throw new SetupError(`The partner "${name}" exists already.`);
  }
  await insertCredential(transaction, name, credential);
}

export async function insertCredential(
  transaction: Transaction,
  partner: string,
  { id, kind, verifier, createdAt, expiresAt }: StoredCredential,
): Promise<void> {
  const [holder] = await transaction.query('SELECT partner FROM soapgate_credential WHERE verifier = ?', [
    verifier,
  ]);
  if (holder) throw new SetupError(`That ${kind} belongs to "${String(holder[0])}" already.`);
  await insertRows(
    transaction,
    'soapgate_credential',
    ['id', 'partner', 'kind', 'verifier', 'created_at', 'expires_at'],
    [[id, partner, kind, verifier, createdAt, expiresAt ?? null]],
  );
}

/** The columns that the settings set, once checked. */
export function columnsOf(settings: PartnerSettings): Record<string, unknown> {
  const { role, owner, addresses, callsPerSecond, concurrentCalls } = settings;
  if (owner !== undefined && !/^\S(.{0,189}\S)?$/u.test(owner)) {
    throw new SetupError('An owner has 1 to 191 characters, with no space at either end.');
  }
  if (role !== undefined && role.length > 100)
    throw new SetupError("A role's name has up to 100 characters.");
  for (const limit of [callsPerSecond ?? 1, concurrentCalls ?? 1]) {
    if (Number.isInteger(limit) && limit >= 1 && limit <= largestLimit) continue;
    throw new SetupError(`A partner's limit is a whole number from 1 to ${largestLimit}.`);
  }
  compileRanges(addresses ?? []);
  const columns = {
    role,
    owner,
    expires_at: settings.expiresAt,
    addresses: addresses && (addresses.join() || null),
    calls_per_second: callsPerSecond,
    concurrent_calls: concurrentCalls,
  };
  return Object.fromEntries(Object.entries(columns).filter(([, value]) => value !== undefined));
}
