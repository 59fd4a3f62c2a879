import { createHash, timingSafeEqual } from 'node:crypto';

const digest = (text) => createHash('sha256').update(String(text)).digest();
const expected = digest(process.env.PARTNER_KEY);

/** The partner's name, if the key is right. */
export function checkKey(username, key) {
  if (username !== 'acme' || !timingSafeEqual(digest(key), expected)) throw new Error('Wrong key');
  return username;
}
