import { randomUUID, X509Certificate } from 'node:crypto';
import { SetupError } from '../../errors/setup-error.js';
import { generateKey, hashKey, hashPassword, isGeneratedKey, sealSecret } from './secrets.js';

export type CredentialKind = 'key' | 'password' | 'digest' | 'certificate';

export interface StoredCredential {
  readonly id: string;
  readonly kind: CredentialKind;
  /** A key's SHA-256, a password's scrypt hash, an encrypted digest secret, or a certificate in PEM. */
  readonly verifier: string;
  readonly createdAt: number;
  readonly expiresAt?: number;
}

/** With nothing set, a key is generated. */
export interface CredentialRequest {
  /** A password from an older system, or a key from `generateKey`. */
  readonly password?: string;
  /** Keeps the secret encrypted instead of hashed, as a UsernameToken digest needs. */
  readonly digest?: boolean;
  /** In PEM or DER; it serves for TLS and for signatures. */
  readonly certificate?: string | Uint8Array;
  readonly expiresAt?: number;
}

export interface NewCredential {
  readonly stored: StoredCredential;
  /** Set if it was generated: the only copy. */
  readonly key?: string;
}

const shortestPassword = 8;

export async function newCredential(
  partner: string,
  { password, digest, certificate, expiresAt }: CredentialRequest,
  gatewaySecret: () => string | Promise<string>,
): Promise<NewCredential> {
  const common = { id: randomUUID(), createdAt: Date.now(), expiresAt };
  if (certificate !== undefined) {
    if (password !== undefined || digest) {
      throw new SetupError('A credential is a certificate or a secret; add the other one separately.');
    }
    const parsed = readCertificate(certificate);
    const end = Math.min(expiresAt ?? Infinity, Date.parse(parsed.validTo));
    return { stored: { ...common, kind: 'certificate', verifier: parsed.toString(), expiresAt: end } };
  }
  const secret = password ?? generateKey();
  if (secret.length < shortestPassword || secret !== secret.trim() || /\p{Cc}/u.test(secret)) {
    throw new SetupError(
      `A password is one line of at least ${shortestPassword} characters, with no space at either end.`,
    );
  }
  const key = password === undefined ? secret : undefined;
  if (digest) {
    const verifier = sealSecret(secret, partner, await gatewaySecret());
    return { stored: { ...common, kind: 'digest', verifier }, key };
  }
  if (isGeneratedKey(secret)) return { stored: { ...keyCredential(secret), expiresAt }, key };
  return { stored: { ...common, kind: 'password', verifier: await hashPassword(secret) } };
}

export function keyCredential(key: string): StoredCredential {
  return { id: randomUUID(), createdAt: Date.now(), kind: 'key', verifier: hashKey(key).toString('hex') };
}

function readCertificate(source: string | Uint8Array): X509Certificate {
  let certificate;
  try {
    certificate = new X509Certificate(source);
  } catch {
    throw new SetupError('That is not an X.509 certificate in PEM or DER.');
  }
  if (Date.parse(certificate.validTo) < Date.now()) {
    throw new SetupError(`The certificate expired on ${certificate.validTo}.`);
  }
  if ((certificate.publicKey.asymmetricKeyDetails?.modulusLength ?? Infinity) < 2048) {
    throw new SetupError("The certificate's key is too short; it needs at least 2048 bits.");
  }
  return certificate;
}
