import { createHash } from 'node:crypto';
import { isoText } from '../values/time.js';

/**
 * Rows as JSON that loses nothing. A value that JSON lacks is an object with one tag: `$long`,
 * `$dateTime`, `$bytes` or `$double`; no element's name can start with `$`. Keys are sorted, so equal
 * content is equal text.
 */
export function toValueJson(value: unknown): string {
  return JSON.stringify(tagged(value));
}

function tagged(value: unknown): unknown {
  if (typeof value === 'bigint') return { $long: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { $double: String(value) };
  if (Object.is(value, -0)) return { $double: '-0' };
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return { $dateTime: isoText(value) };
  if (value instanceof Uint8Array) return { $bytes: Buffer.from(value).toString('base64') };
  if (Array.isArray(value)) return value.map(tagged);
  const keys = Object.keys(value).sort();
  const sorted = (Object.hasOwn(value, '__proto__') ? Object.create(null) : {}) as Record<string, unknown>;
  for (const key of keys) sorted[key] = tagged((value as Record<string, unknown>)[key]);
  return sorted;
}

export function fromValueJson(json: string): unknown {
  return JSON.parse(json, (_key, value: unknown) => {
    if (typeof value !== 'object' || value === null) return value;
    const { $long, $double, $dateTime, $bytes } = value as Record<string, string | undefined>;
    if ($long !== undefined) return BigInt($long);
    if ($double !== undefined) return Number($double);
    if ($dateTime !== undefined) return new Date($dateTime);
    return $bytes === undefined ? value : Buffer.from($bytes, 'base64');
  });
}

/** The same 64 hex digits for the same values. */
export function digestOf(...values: readonly unknown[]): string {
  return createHash('sha256').update(toValueJson(values)).digest('hex');
}
