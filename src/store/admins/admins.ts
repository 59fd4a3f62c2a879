import { randomBytes, randomUUID } from 'node:crypto';
import { didYouMean } from '../../errors/nearest-name.js';
import { SetupError } from '../../errors/setup-error.js';
import type { Connection, Database } from '../../persistence/database/database.js';
import { recordAdminAction } from '../audit/append.js';
import { hashPassword, isGeneratedKey } from '../partners/secrets.js';
import { claimRow } from '../sql.js';

/** An auditor sees all that an admin sees, and changes nothing. */
export const adminRoles = ['admin', 'auditor'] as const;

export type AdminRole = (typeof adminRoles)[number];

export interface StoredAdmin {
  readonly name: string;
  readonly role: AdminRole;
  /** Differs for each password that was ever set. */
  readonly credential: string;
  /** The password's scrypt hash. */
  readonly verifier: string;
  readonly createdAt: number;
}

export interface NewAdmin {
  readonly name: string;
  readonly role: AdminRole;
  readonly password: string;
}

export function generatePassword(): string {
  return randomBytes(18).toString('base64url');
}

export async function listAdmins(connection: Connection): Promise<Map<string, StoredAdmin>> {
  const rows = await connection.query(
    'SELECT name, role, credential, verifier, created_at FROM soapgate_admin ORDER BY name',
  );
  const admins = rows.map(([name, role, credential, verifier, createdAt]) => ({
    name: String(name),
    role: role as AdminRole,
    credential: String(credential),
    verifier: String(verifier),
    createdAt: Number(createdAt),
  }));
  return new Map(admins.map((admin) => [admin.name, admin]));
}

/** Adds an admin without a record, as part of a demo's set-up. A person uses `createAdmin`. */
export async function addAdmin(connection: Connection, admin: NewAdmin): Promise<void> {
  await insert(connection, admin, await verifierOf(admin.password));
}

/** `by` is who does it, for the audit record that commits with the change. */
export async function createAdmin(database: Database, by: string, admin: NewAdmin): Promise<void> {
  const verifier = await verifierOf(admin.password);
  await database.transaction(async (transaction) => {
    await insert(transaction, admin, verifier);
    const reason = `role ${admin.role}`;
    await recordAdminAction(transaction, { admin: by, action: 'admin.add', target: admin.name, reason });
  });
}

/** Also ends the admin's sessions. */
export async function setPassword(
  database: Database,
  by: string,
  name: string,
  password: string,
): Promise<void> {
  const sql = 'UPDATE soapgate_admin SET credential = ?, verifier = ? WHERE name = ?';
  await change(database, by, 'admin.password', name, sql, [randomUUID(), await verifierOf(password), name]);
}

export function removeAdmin(database: Database, by: string, name: string): Promise<void> {
  return change(database, by, 'admin.remove', name, 'DELETE FROM soapgate_admin WHERE name = ?', [name]);
}

function change(
  database: Database,
  by: string,
  action: string,
  name: string,
  sql: string,
  parameters: readonly string[],
): Promise<void> {
  return database.transaction(async (transaction) => {
    if ((await transaction.execute(sql, parameters)).count === 0) {
      const names = (await listAdmins(transaction)).keys();
      throw new SetupError(`There is no admin "${name}"${didYouMean(name, names)}`);
    }
    await recordAdminAction(transaction, { admin: by, action, target: name });
  });
}

async function insert(connection: Connection, { name, role }: NewAdmin, verifier: string): Promise<void> {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}._@+-]{0,99}$/u.test(name)) {
    throw new SetupError('An admin\'s name has up to 100 letters, digits and ".", "_", "@", "+" or "-".');
  }
  const row = {
    name: name.normalize('NFC'),
    role,
    credential: randomUUID(),
    verifier,
    created_at: Date.now(),
  };
  if (!(await claimRow(connection, 'soapgate_admin', row))) {
    throw new SetupError(`The admin "${name}" exists already.`);
  }
}

function verifierOf(password: string): Promise<string> {
  if (!/^\P{Cc}{12,1000}$/u.test(password)) {
    throw new SetupError("An admin's password is one line of 12 to 1,000 characters.");
  }
  if (isGeneratedKey(password)) throw new SetupError("A partner's key cannot be an admin's password.");
  return hashPassword(password);
}
