import { violationError } from '../../errors/gateway-error.js';
import type { ColumnType } from '../../model/model.js';
import type { Order } from '../../persistence/query/tree.js';
import { canonicalDecimal } from '../../values/decimal.js';
import type { ScalarKind } from '../../values/scalar.js';

const integer = (text: string, bits: number): bigint | undefined =>
  /^-?\d{1,19}$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text) ? BigInt(text) : undefined;

const instant = (text: string): Date | undefined =>
  /^(?!0000)\d{4}-/.test(text) && new Date(text).toJSON() === text ? new Date(text) : undefined;

/** Each gives undefined for text that `toText` cannot have written. */
const parsers: Readonly<Record<ScalarKind, (text: string) => unknown>> = {
  string: (text) => (text.includes('\0') ? undefined : text),
  boolean: (text) => (text === 'true' ? true : text === 'false' ? false : undefined),
  int: (text) => (integer(text, 32) === undefined ? undefined : Number(text)),
  long: (text) => integer(text, 64),
  double: (text) => (String(Number(text)) === text ? Number(text) : undefined),
  decimal: (text) => (text.length <= 1000 ? canonicalDecimal(text) : undefined),
  dateTime: instant,
  date: (text) => instant(`${text}T00:00:00.000Z`) && text,
  time: (text) => (/^(?:[01]\d|2[0-3])(?::[0-5]\d){2}(?:\.\d{3})?$/.test(text) ? text : undefined),
  bytes: (text) => Buffer.from(text, 'base64'),
  json: () => undefined,
};

function toText(value: unknown): string | null {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return value === null ? null : (value as string | number | bigint | boolean).toString();
}

function fromText(text: unknown, type: ColumnType): unknown {
  if (typeof text !== 'string') return text === null ? null : undefined;
  return type.enum && !type.enum.values.has(text) ? undefined : parsers[type.scalar](text);
}

/** A token holds only what the caller has read anyway: the sort it asked for, and the last row's values. */
export function positionToken(sort: string, values: readonly unknown[]): string {
  return Buffer.from(JSON.stringify([sort, ...values.map(toText)])).toString('base64url');
}

export function readPosition(token: string, sort: string, order: readonly Order[]): unknown[] {
  const [madeFor, ...texts] = parseArray(Buffer.from(token, 'base64url').toString());
  const values = order.map(({ by }, index) => fromText(texts[index], by.type));
  if (madeFor === sort && texts.length === order.length && !values.includes(undefined)) return values;
  const message = 'is not a position that this operation gave for this sort';
  throw violationError([{ path: 'after', rule: 'position', message }]);
}

function parseArray(json: string): unknown[] {
  try {
    const parsed: unknown = JSON.parse(json);
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}
