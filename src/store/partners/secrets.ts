import {
  createCipheriv,
  createDecipheriv,
  hash,
  hkdfSync,
  randomBytes,
  scrypt,
  timingSafeEqual,
} from 'node:crypto';

export function generateKey(): string {
  return `sg_${randomBytes(32).toString('base64url')}`;
}

export function isGeneratedKey(secret: string): boolean {
  return /^sg_[\w-]{43}$/.test(secret);
}

/** A generated key has 256 random bits, so a fast hash is enough to keep it. */
export function hashKey(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

/** scrypt's N, r and p: one of OWASP's settings, at 16 MiB. */
const cost = [2 ** 14, 8, 5];

function stretch(password: string, salt: string, [N, r, p]: readonly number[]): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFC'), salt, 32, { N, r, p }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

/** `scrypt$N,r,p$salt$hash`. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  return ['scrypt', cost.join(), salt, (await stretch(password, salt, cost)).toString('base64url')].join('$');
}

export async function isPassword(password: string, verifier: string): Promise<boolean> {
  const [, parameters = '', salt = '', expected = ''] = verifier.split('$');
  const stretched = await stretch(password, salt, parameters.split(',').map(Number));
  return timingSafeEqual(stretched, Buffer.from(expected, 'base64url'));
}

function sealingKey(gatewaySecret: string): Buffer {
  return Buffer.from(hkdfSync('sha256', gatewaySecret, '', 'soapgate digest secret', 32));
}

/** `aes-256-gcm$iv$ciphertext$tag`, bound to the partner, so that it cannot be copied to another's row. */
export function sealSecret(secret: string, partner: string, gatewaySecret: string): string {
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', sealingKey(gatewaySecret), iv).setAAD(Buffer.from(partner));
  const parts = [iv, Buffer.concat([cipher.update(secret), cipher.final()]), cipher.getAuthTag()];
  return ['aes-256-gcm', ...parts.map((part) => part.toString('base64url'))].join('$');
}

export function unsealSecret(sealed: string, partner: string, gatewaySecret: string): string {
  const [, iv = '', ciphertext = '', tag = ''] = sealed.split('$');
  const decipher = createDecipheriv('aes-256-gcm', sealingKey(gatewaySecret), Buffer.from(iv, 'base64url'), {
    authTagLength: 16,
  });
  decipher.setAAD(Buffer.from(partner)).setAuthTag(Buffer.from(tag, 'base64url'));
  return Buffer.concat([decipher.update(ciphertext, 'base64url'), decipher.final()]).toString();
}
