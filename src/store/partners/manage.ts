import { didYouMean } from '../../errors/nearest-name.js';
import { SetupError } from '../../errors/setup-error.js';
import type { Database, Transaction } from '../../persistence/database/database.js';
import { recordAdminAction } from '../audit/append.js';
import { newCredential } from './credentials.js';
import type { CredentialRequest, NewCredential } from './credentials.js';
import {
  changePartners,
  columnsOf,
  insertCredential,
  insertPartner,
  isLive,
  listPartners,
} from './partners.js';
import type { NewPartner, PartnerSettings, StoredPartner } from './partners.js';

/** Who changes partners. Each change commits with its audit record; a wrong one is a `SetupError`. */
export interface PartnerAdmin {
  readonly database: Database;
  /** Asked for only to encrypt a digest secret. */
  readonly secret: () => string | Promise<string>;
  readonly admin: string;
  readonly source?: string;
}

export interface IssuedCredential {
  readonly id: string;
  /** Set if it was generated: the only copy. */
  readonly key?: string;
}

export async function createPartner(
  by: PartnerAdmin,
  partner: NewPartner,
  request: CredentialRequest = {},
): Promise<IssuedCredential> {
  const { name, ...settings } = partner;
  const credential = await newCredential(name, request, by.secret);
  await recorded(by, 'add', name, `${describeSettings(settings)}; ${describe(credential)}`, (transaction) =>
    insertPartner(transaction, partner, credential.stored),
  );
  return issued(credential);
}

/** Gives a partner a further credential. */
export async function addCredential(
  by: PartnerAdmin,
  name: string,
  request: CredentialRequest,
): Promise<IssuedCredential> {
  const credential = await newCredential(name, request, by.secret);
  await recorded(by, 'addCredential', name, describe(credential), async (transaction) => {
    await existing(transaction, name);
    await insertCredential(transaction, name, credential.stored);
  });
  return issued(credential);
}

/**
 * Adds a credential, and ends the partner's other secrets (or, for a certificate, its other certificates)
 * after the overlap. A digest secret is followed by a digest secret.
 */
export async function rotateCredential(
  by: PartnerAdmin,
  name: string,
  { overlapSeconds, ...request }: CredentialRequest & { readonly overlapSeconds: number },
): Promise<IssuedCredential & { readonly overlapEndsAt: number }> {
  const isCertificate = request.certificate !== undefined;
  const { credentials } = await existing(by.database, name);
  const hasDigest = credentials.some((it) => it.kind === 'digest' && isLive(it));
  const digest = request.digest ?? (hasDigest && !isCertificate);
  const credential = await newCredential(name, { ...request, digest }, by.secret);
  const overlapEndsAt = Date.now() + Math.round(overlapSeconds * 1000);
  const detail = `${describe(credential)}; overlap until ${new Date(overlapEndsAt).toISOString()}`;
  await recorded(by, 'rotate', name, detail, async (transaction) => {
    await transaction.execute(
      `UPDATE soapgate_credential SET expires_at = ? WHERE partner = ? AND kind ${isCertificate ? '=' : '<>'} 'certificate' AND (expires_at IS NULL OR expires_at > ?)`,
      [overlapEndsAt, name, overlapEndsAt],
    );
    await insertCredential(transaction, name, credential.stored);
  });
  return { ...issued(credential), overlapEndsAt };
}

/** Deletes one of a partner's credentials, or without an id all of them. */
export function revokeCredential(by: PartnerAdmin, name: string, id?: string): Promise<void> {
  return recorded(by, 'revoke', name, id ?? 'all credentials', async (transaction) => {
    const ids = (await existing(transaction, name)).credentials.map((it) => it.id);
    if (id !== undefined && !ids.includes(id)) {
      throw new SetupError(`${name} has no credential of that id; it has ${ids.join(', ') || 'none'}.`);
    }
    for (const revoked of id === undefined ? ids : [id]) {
      await transaction.execute('DELETE FROM soapgate_credential WHERE id = ?', [revoked]);
    }
  });
}

export function setDisabled(by: PartnerAdmin, name: string, disabled: boolean): Promise<void> {
  const columns = { disabled_at: disabled ? Date.now() : null };
  return recorded(by, disabled ? 'disable' : 'enable', name, undefined, (it) => update(it, name, columns));
}

export async function updatePartner(
  by: PartnerAdmin,
  name: string,
  settings: PartnerSettings,
): Promise<void> {
  const columns = columnsOf(settings);
  if (Object.keys(columns).length === 0) throw new SetupError('Name at least one setting to change.');
  await recorded(by, 'update', name, describeSettings(settings), (it) => update(it, name, columns));
}

async function update(
  transaction: Transaction,
  name: string,
  columns: Record<string, unknown>,
): Promise<void> {
  await existing(transaction, name);
  const assignments = Object.keys(columns).map((column) => `${column} = ?`);
  await transaction.execute(`UPDATE soapgate_partner SET ${assignments.join(', ')} WHERE name = ?`, [
    ...Object.values(columns),
    name,
  ]);
}

async function existing(connection: Database | Transaction, name: string): Promise<StoredPartner> {
  const partners = await listPartners(connection);
  const partner = partners.get(name);
  if (partner) return partner;
  throw new SetupError(`There is no partner "${name}"${didYouMean(name, partners.keys())}`);
}

function recorded(
  { database, admin, source }: PartnerAdmin,
  action: string,
  target: string,
  reason: string | undefined,
  work: (transaction: Transaction) => Promise<void>,
): Promise<void> {
  return changePartners(database, async (transaction) => {
    await work(transaction);
    await recordAdminAction(transaction, { admin, source, action: `partner.${action}`, target, reason });
  });
}

function issued({ stored, key }: NewCredential): IssuedCredential {
  return { id: stored.id, key };
}

function describe({ stored }: NewCredential): string {
  return `${stored.kind} ${stored.id}`;
}

function describeSettings({ expiresAt, ...rest }: PartnerSettings): string {
  return JSON.stringify({ ...rest, expiresAt: expiresAt && new Date(expiresAt) });
}
