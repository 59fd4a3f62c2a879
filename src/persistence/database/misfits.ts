import { isIP } from 'node:net';
import type { ColumnType, Provider } from '../../model/model.js';
import { integerRange } from '../../model/native-types.js';
import type { ScalarKind, ScalarValues } from '../../values/scalar.js';
import { asInt64, decimalFromText, shortestFloat } from './numbers.js';

type Check<Value> = (value: Value) => string | undefined;
type Checks = {
  readonly [Kind in ScalarKind]: (provider: Provider, type: ColumnType) => Check<ScalarValues[Kind]>;
};

export function misfitCheck(provider: Provider, type: ColumnType): Check<unknown> {
  const check = checks[type.scalar](provider, type) as Check<unknown>;
  if (!type.list) return check;
  return (values) => {
    for (const value of values as unknown[]) {
      const reason = value === null ? undefined : check(value);
      if (reason) return reason;
    }
    return undefined;
  };
}

const fits = (): undefined => undefined;

const checks: Checks = {
  string: stringCheck,
  boolean: () => fits,
  int: integerCheck,
  long: integerCheck,
  double: doubleCheck,
  decimal: decimalCheck,
  dateTime: instantCheck,
  date: () => (value) => (/^(?!0000)\d{4}-/.test(value) ? undefined : 'must be in the years 1 to 9999'),
  time: (_, type) => {
    const check = fractionCheck(type);
    return (value) => check(Number(value.slice(9)));
  },
  bytes: bytesCheck,
  json: jsonCheck,
};

function argument(type: ColumnType, index: number): number | undefined {
  const text = type.native?.args[index];
  return text === undefined ? undefined : Number(text);
}

const largeObjectBytes = new Map([
  ['TinyText', 255],
  ['TinyBlob', 255],
  ['Text', 65_535],
  ['Blob', 65_535],
  ['MediumText', 16_777_215],
  ['MediumBlob', 16_777_215],
]);

const textFormats = new Map<string, Check<string>>([
  [
    'Uuid',
    (text) =>
      /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text) ? undefined : 'must be a UUID in lower case',
  ],
  ['Inet', (text) => (isIP(text.replace(/\/\d{1,3}$/, '')) ? undefined : 'must be an IP address')],
  [
    'Char',
    (text) => (text.endsWith(' ') ? 'must not end with a space, which the column would drop' : undefined),
  ],
  ['Bit', (text) => (/^[01]*$/.test(text) ? undefined : 'must be made of 0 and 1')],
  ['VarBit', (text) => (/^[01]*$/.test(text) ? undefined : 'must be made of 0 and 1')],
]);

function stringCheck(provider: Provider, type: ColumnType): Check<string> {
  const names = type.enum?.values;
  if (names)
    return (name) => (names.has(name) ? undefined : `must be one of ${[...names.keys()].join(', ')}`);
  const native = type.native?.name ?? '';
  const characters = argument(type, 0) ?? Infinity;
  const bytes = (provider === 'mysql' && largeObjectBytes.get(native)) || Infinity;
  const format = textFormats.get(native) ?? fits;
  return (text) => {
    if (text.length > characters && (text.length > 2 * characters || [...text].length > characters)) {
      return `must have at most ${characters} characters`;
    }
    if (text.length * 3 > bytes && Buffer.byteLength(text) > bytes) return `must have at most ${bytes} bytes`;
    if (provider === 'postgresql' && text.includes('\0')) return 'must not contain the character U+0000';
    return /\p{Surrogate}/u.test(text) ? 'must not contain half of a surrogate pair' : format(text);
  };
}

function integerCheck(_: Provider, type: ColumnType): Check<number | bigint> {
  const [min, max] = integerRange(type);
  const isYear = type.native?.name === 'Year';
  return (value) => {
    if (typeof value === 'number' && !Number.isInteger(value)) return 'must be a whole number';
    return (value >= min && value <= max) || (isYear && value === 0)
      ? undefined
      : `must be from ${min} to ${max}`;
  };
}

function doubleCheck(provider: Provider, type: ColumnType): Check<number> {
  const single = type.native?.name === 'Real' || type.native?.name === 'Float';
  return (value) => {
    if (Number.isNaN(value)) return provider === 'postgresql' ? undefined : 'must be a number, not NaN';
    if (!Number.isFinite(value)) return provider === 'mysql' ? 'must be finite' : undefined;
    return single && shortestFloat(value) !== value ? 'has more digits than a 32-bit float holds' : undefined;
  };
}

/** SQLite holds a number as a 64-bit integer or as a double. */
function sqliteNumberMisfit(decimal: string): string | undefined {
  return decimal.length <= 15 ||
    asInt64(decimal) !== undefined ||
    decimalFromText(String(Number(decimal))) === decimal
    ? undefined
    : 'has more digits than SQLite holds exactly (15 always fit)';
}

function decimalCheck(provider: Provider, type: ColumnType): Check<string> {
  if (provider === 'sqlite') return sqliteNumberMisfit;
  const unstated = provider === 'postgresql' ? [147_455, 16_383] : type.native ? [10, 0] : [65, 30];
  const stated = type.native?.name === 'Money' ? [18, 2] : type.native?.args.map(Number);
  const [precision = 0, scale = 0] = stated?.length ? stated : unstated;
  return (value) => {
    const point = value.indexOf('.');
    if (point >= 0 && value.length - point - 1 > scale)
      return `must have at most ${scale} digits after the point`;
    const start = value[0] === '-' ? 1 : 0;
    const whole = value[start] === '0' ? 0 : (point < 0 ? value.length : point) - start;
    return whole > precision - scale
      ? `must have at most ${precision - scale} digits before the point`
      : undefined;
  };
}

/** Checks milliseconds against the digits that the column keeps of a second. */
function fractionCheck(type: ColumnType): Check<number> {
  const digits = argument(type, 0) ?? 3;
  if (digits >= 3) return fits;
  const reason =
    digits === 0 ? 'must be in whole seconds' : `must have at most ${digits} decimals of a second`;
  return (ms) => (ms % 10 ** (3 - digits) === 0 ? undefined : reason);
}

function instantCheck(provider: Provider, type: ColumnType): Check<Date> {
  const [from, to] =
    provider === 'mysql' && type.native?.name === 'Timestamp'
      ? ['1970-01-01T00:00:01Z', '2038-01-19T03:14:07.999Z']
      : ['0001-01-01T00:00:00Z', '9999-12-31T23:59:59.999Z'];
  const [min, max] = [Date.parse(from), Date.parse(to)];
  const fraction = fractionCheck(type);
  return (value) => {
    const ms = value.getTime();
    return ms >= min && ms <= max ? fraction(ms) : `must be from ${from} to ${to}`;
  };
}

function bytesCheck(_: Provider, type: ColumnType): Check<Uint8Array> {
  const native = type.native?.name ?? '';
  const size = argument(type, 0) ?? largeObjectBytes.get(native) ?? Infinity;
  if (native === 'Binary' || native === 'Bit') {
    const length = native === 'Bit' ? Math.ceil(size / 8) : size;
    return (value) => (value.length === length ? undefined : `must have exactly ${length} bytes`);
  }
  return (value) => (value.length <= size ? undefined : `must have at most ${size} bytes`);
}

function jsonCheck(provider: Provider, type: ColumnType): Check<string> {
  const binary = provider === 'postgresql' && type.native?.name !== 'Json';
  return (text) => {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      return 'must be JSON';
    }
    // SQLite turns text that is only a number into that number.
    if (provider === 'sqlite' && typeof value === 'number') {
      const decimal = decimalFromText(text.trim());
      return decimal === undefined ? 'is a number too large for SQLite' : sqliteNumberMisfit(decimal);
    }
    return binary && /(?<!\\)(?:\\\\)*\\u0000/.test(text)
      ? 'must not contain the character U+0000'
      : undefined;
  };
}
