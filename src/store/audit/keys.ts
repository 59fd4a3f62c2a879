import {
  createHmac,
  createPrivateKey,
  createPublicKey,
  createSecretKey,
  hkdfSync,
  sign,
  verify,
} from 'node:crypto';
import type { KeyObject } from 'node:crypto';

/** What only a holder of the gateway's secret can do. None of these keys is ever stored. */
export interface AuditKeys {
  readonly recordTag: (facts: string) => string;
  /** Binds a hash to its place, so that verification can name the very record that was moved. */
  leafTag(sequence: number, hash: string): string;
  signingKey(salt: string): SigningKey;
}

/** An Ed25519 key. Public keys and signatures are base64url. */
export interface SigningKey {
  readonly publicKey: string;
  sign(text: string): string;
}

/** RFC 8410 §7: what precedes the 32 bytes of a private key in PKCS #8. */
const pkcs8Head = Buffer.from('302e020100300506032b657004220420', 'hex');

export function auditKeys(secret: string): AuditKeys {
  const derive = (use: string, salt = ''): Buffer =>
    Buffer.from(hkdfSync('sha256', secret, salt, `soapgate audit ${use}`, 32));
  const [forRecords, forLeaves] = [createSecretKey(derive('record')), createSecretKey(derive('leaf'))];
  const tag = (key: KeyObject, text: string): string =>
    createHmac('sha256', key).update(text).digest('hex').slice(0, 32);
  const signingKeys = new Map<string, SigningKey>();
  return {
    recordTag: (facts) => tag(forRecords, facts),
    leafTag: (sequence, hash) => tag(forLeaves, `${sequence} ${hash}`),
    signingKey(salt) {
      const key = signingKeys.get(salt) ?? keyFromSeed(derive('signing', salt));
      signingKeys.set(salt, key);
      return key;
    },
  };
}

function keyFromSeed(seed: Buffer): SigningKey {
  const key = createPrivateKey({ key: Buffer.concat([pkcs8Head, seed]), format: 'der', type: 'pkcs8' });
  return {
    publicKey: createPublicKey(key).export({ format: 'jwk' }).x ?? '',
    sign: (text) => sign(null, Buffer.from(text), key).toString('base64url'),
  };
}

/** False too for a key or signature that is not one. */
export function isSignedBy(publicKey: string, text: string, signature: string): boolean {
  try {
    const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x: publicKey }, format: 'jwk' });
    return verify(null, Buffer.from(text), key, Buffer.from(signature, 'base64url'));
  } catch {
    return false;
  }
}

/** One of the signing keys, in the order of their use. Each is endorsed by the one before. */
export interface ChainedKey {
  readonly publicKey: string;
  readonly endorsement?: string;
}

export function endorsedText(number: number, publicKey: string): string {
  return `soapgate-key-v1.${number}.${publicKey}`;
}

/** Whether `trusted` is the key of that number, or led to it by endorsements. */
export function leadsTo(chain: readonly ChainedKey[], trusted: string, number: number): boolean {
  const [key, before] = [chain[number], chain[number - 1]];
  if (key?.publicKey === trusted) return true;
  if (!key || !before) return false;
  return (
    isSignedBy(before.publicKey, endorsedText(number, key.publicKey), key.endorsement ?? '') &&
    leadsTo(chain, trusted, number - 1)
  );
}
