import type { ColumnType, Provider } from '../../model/model.js';
import type { ScalarKind, ScalarValues } from '../../values/scalar.js';
import { isoText } from '../../values/time.js';
import { asInt64 } from './numbers.js';

type Write = (value: unknown) => unknown;
type Writers = { readonly [Kind in ScalarKind]?: (value: ScalarValues[Kind]) => unknown };

const unchanged: Write = (value) => value;

function bytes(value: Uint8Array): Buffer {
  return Buffer.isBuffer(value) ? value : Buffer.from(value.buffer, value.byteOffset, value.byteLength);
}

const writers: Record<Provider, Writers> = {
  sqlite: {
    bytes,
    boolean: (value) => (value ? 1n : 0n),
    // The driver binds every JavaScript number as a REAL.
    int: (value) => BigInt(value),
    decimal: (value) => asInt64(value) ?? Number(value),
    dateTime: (value) => `${isoText(value).slice(0, -1)}+00:00`,
    date: (value) => `${value}T00:00:00.000+00:00`,
    time: (value) => `1970-01-01T${value.length === 8 ? `${value}.000` : value}+00:00`,
  },
  postgresql: {
    bytes,
    double: (value) => (Object.is(value, -0) ? '-0' : value),
    dateTime: (value) => isoText(value),
  },
  mysql: {
    bytes,
    dateTime: (value) => isoText(value).slice(0, -1).replace('T', ' '),
  },
};

export function parameterWriter(provider: Provider, type: ColumnType): Write {
  const write = scalarWriter(provider, type);
  if (!type.list || write === unchanged) return write;
  return (values) =>
    (values as unknown[]).map((value) => (value === null || value === undefined ? null : write(value)));
}

function scalarWriter(provider: Provider, type: ColumnType): Write {
  const stored = type.enum?.values;
  if (stored) return (name) => stored.get(name as string) ?? name;
  // MySQL widens a FLOAT column to compare it, so only the widened parameter is equal.
  if (provider === 'mysql' && type.native?.name === 'Float') return (value) => Math.fround(value as number);
  return (writers[provider][type.scalar] as Write | undefined) ?? unchanged;
}
