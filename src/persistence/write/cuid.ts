import { randomInt } from 'node:crypto';

const blockValues = 36 ** 4;
const block = (value: number): string => value.toString(36).padStart(4, '0');

const fingerprint = block(randomInt(blockValues));
let counter = 0;

/** A version 1 CUID, as Prisma's plain `cuid()` makes. The library for that version is deprecated. */
export function cuid(): string {
  counter = (counter + 1) % blockValues;
  const random = block(randomInt(blockValues)) + block(randomInt(blockValues));
  return `c${Date.now().toString(36)}${block(counter)}${fingerprint}${random}`;
}
