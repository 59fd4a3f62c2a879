import type { ColumnType, Entity, Field } from '../../model/model.js';
import { canonicalDecimal, Decimal } from '../../values/decimal.js';
import type { Row, ScalarKind } from '../../values/scalar.js';

const text = (value: unknown): unknown => (typeof value === 'string' ? value : undefined);
const matching =
  (form: RegExp) =>
  (value: unknown): unknown =>
    typeof value === 'string' && form.test(value) ? value : undefined;

/** Each gives the value as rows hold it, or undefined if that would take a guess. */
const conversions: Record<ScalarKind, (value: unknown) => unknown> = {
  string: text,
  boolean: (value) => (typeof value === 'boolean' ? value : undefined),
  int: (value) => (Number.isInteger(value) ? value : undefined),
  long(value) {
    if (typeof value === 'bigint') return value;
    return typeof value === 'number' && Number.isSafeInteger(value) ? BigInt(value) : undefined;
  },
  double: (value) => (typeof value === 'number' ? value : undefined),
  decimal(value) {
    if (typeof value === 'string') return canonicalDecimal(value);
    const numeric = typeof value === 'number' || typeof value === 'bigint' || Decimal.isDecimal(value);
    return numeric ? canonicalDecimal(new Decimal(value).toFixed()) : undefined;
  },
  dateTime: (value) => (value instanceof Date && !Number.isNaN(value.getTime()) ? value : undefined),
  date: matching(/^\d{4}-\d\d-\d\d$/),
  time: matching(/^\d\d:\d\d:\d\d(\.\d{3})?$/),
  bytes: (value) => (value instanceof Uint8Array ? value : undefined),
  json: text,
};

export const scalarKinds = Object.keys(conversions) as ScalarKind[];

/** A value from a user's code as rows hold it. One of another type is a mistake in that code. */
export function exactValue(
  field: ColumnType & { readonly name: string; readonly entity: { readonly name: string } },
  value: unknown,
): unknown {
  if (value === null) return null;
  const convert = conversions[field.scalar];
  if (!field.list) {
    const exact = convert(value);
    if (exact !== undefined) return exact;
  } else if (Array.isArray(value)) {
    const items = value.map(convert);
    if (!items.includes(undefined)) return items;
  }
  const wanted = field.list ? `list of ${field.scalar}` : field.scalar;
  throw new TypeError(`${field.entity.name}.${field.name} was given a ${typeof value} that is no ${wanted}`);
}

export function sameValue(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (typeof left !== 'object') return Number.isNaN(left) && Number.isNaN(right);
  if (left instanceof Date) return right instanceof Date && left.getTime() === right.getTime();
  if (left instanceof Uint8Array) return right instanceof Uint8Array && Buffer.compare(left, right) === 0;
  return (
    Array.isArray(left) &&
    Array.isArray(right) &&
    left.length === right.length &&
    left.every((item, index) => sameValue(item, right[index]))
  );
}

export function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

export function tupleOf(fields: readonly Field[], row: Row): unknown[] {
  return fields.map((field) => row[field.name]);
}

export function pick(fields: Iterable<Field>, row: Row): Row {
  const picked: Row = {};
  for (const { name } of fields) picked[name] = row[name];
  return picked;
}

/** Text that is equal for rows whose `fields` are equal; undefined if one of them has no value. */
export function identityOf(fields: readonly Field[], row: Row): string | undefined {
  let identity = '';
  for (const field of fields) {
    const value = row[field.name];
    if (isAbsent(value)) return undefined;
    const part = valueText(field, value);
    if (fields.length === 1) return part;
    identity += `${part.length}:${part}`;
  }
  return identity;
}

function valueText(field: Field, value: unknown): string {
  if (typeof value === 'string') {
    // The database gives these back in a spelling of its own.
    if (field.native?.name === 'Uuid') return value.toLowerCase();
    return field.native?.name === 'Char' ? value.trimEnd() : value;
  }
  if (value instanceof Date) return value.toISOString();
  return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : String(value);
}

/** The rows that have values in `fields`, by their identity. */
export function indexRows(fields: readonly Field[], rows: Iterable<Row>): Map<string | undefined, Row> {
  const index = new Map<string | undefined, Row>();
  for (const row of rows) index.set(identityOf(fields, row), row);
  index.delete(undefined);
  return index;
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** A key as users give it, a value or an object for a composite one, as a row. */
export function keyRow(entity: Entity, key: unknown): Row {
  const [only, second] = entity.key;
  return only && !second ? { [only.name]: key } : pick(entity.key, (key ?? {}) as Row);
}
