import { canonicalDecimal, Decimal } from '../values/decimal.js';
import type { ScalarKind, ScalarValues } from '../values/scalar.js';
import { isoText, parseDate, parseDateTime, parseTime, type TimeZone } from '../values/time.js';
import { escapeText } from '../xml/escape.js';
import { parseBoolean, trimSpace } from '../xml/text.js';

/** How one kind of value is spelt in XML. */
export interface ScalarForm<Value = unknown> {
  /** The local name of its XSD type. */
  readonly xsd: string;
  /** What a fault says was expected. */
  readonly expected: string;
  readonly example: string;
  /** Undefined when the text is not of this form. */
  readonly parse: (text: string, zone: TimeZone) => Value | undefined;
  /** Gives element content, well-formed whatever the value is. */
  readonly write: (value: unknown) => string;
}

/** Past this no database holds a number, and arithmetic on it would be slow. */
const longestNumber = 1100;
/** `JSON.parse` takes some 60 bytes for each, which the two bytes of `{}` can ask for. */
const mostJsonContainers = 500_000;

const integer = /^[+-]?\d+$/;
const floating = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const specialDoubles = new Map([
  ['INF', Infinity],
  ['+INF', Infinity],
  ['-INF', -Infinity],
  ['NaN', NaN],
]);

export const scalarForms: { readonly [Kind in ScalarKind]: ScalarForm<ScalarValues[Kind]> } = {
  string: { xsd: 'string', expected: 'text', example: 'text', parse: (text) => text, write: writeText },
  boolean: {
    xsd: 'boolean',
    expected: 'an xs:boolean: true, false, 1 or 0',
    example: 'true',
    parse: parseBoolean,
    write: (value) => (value ? 'true' : 'false'),
  },
  int: {
    xsd: 'int',
    expected: 'an xs:int, a whole number from -2147483648 to 2147483647',
    example: '1',
    parse: numeric(parseInt32),
    write: writeInteger,
  },
  long: {
    xsd: 'long',
    expected: 'an xs:long, a whole number from -9223372036854775808 to 9223372036854775807',
    example: '1',
    parse: numeric(parseInt64),
    write: writeInteger,
  },
  double: {
    xsd: 'double',
    expected: 'an xs:double, such as 1.5 or 1.5E3',
    example: '1.5',
    parse: numeric(parseDouble),
    write: writeDouble,
  },
  decimal: {
    xsd: 'decimal',
    expected: 'an xs:decimal, such as 1234.50, with a point and no grouping or exponent',
    example: '1',
    parse: numeric(canonicalDecimal),
    write: (value) => (typeof value === 'string' ? escapeText(value) : new Decimal(String(value)).toFixed()),
  },
  dateTime: {
    xsd: 'dateTime',
    expected: 'an xs:dateTime that exists, as YYYY-MM-DDThh:mm:ss with an optional offset',
    example: '2030-01-31T09:30:00Z',
    parse: (text, zone) => parseDateTime(trimSpace(text), zone),
    write: writeDateTime,
  },
  date: {
    xsd: 'date',
    expected: 'an xs:date that exists, as YYYY-MM-DD',
    example: '2030-01-31',
    parse: (text) => parseDate(trimSpace(text)),
    write: writeText,
  },
  time: {
    xsd: 'time',
    expected: 'an xs:time, as hh:mm:ss',
    example: '09:30:00',
    parse: (text) => parseTime(trimSpace(text)),
    write: writeText,
  },
  bytes: {
    xsd: 'base64Binary',
    expected: 'an xs:base64Binary: base64 with its padding',
    example: 'AQID',
    parse: parseBase64,
    write: writeBase64,
  },
  json: {
    xsd: 'string',
    expected: `JSON text with at most ${mostJsonContainers} objects and arrays`,
    example: '{}',
    parse: (text) => (isJson(text) ? text : undefined),
    write: writeText,
  },
};

function numeric<Value>(parse: (text: string) => Value | undefined): (text: string) => Value | undefined {
  return (text) => {
    const trimmed = trimSpace(text);
    return trimmed.length > longestNumber ? undefined : parse(trimmed);
  };
}

function parseInt32(text: string): number | undefined {
  const value = integer.test(text) ? Number(text) : NaN;
  return (value | 0) === value ? value | 0 : undefined;
}

function parseInt64(text: string): bigint | undefined {
  if (!integer.test(text)) return undefined;
  const value = BigInt(text);
  return BigInt.asIntN(64, value) === value ? value : undefined;
}

function parseDouble(text: string): number | undefined {
  if (!floating.test(text)) return specialDoubles.get(text);
  const value = Number(text);
  return Number.isFinite(value) ? value : undefined;
}

/** Node's decoder passes over what is not base64, so the text is compared with the bytes' own spelling. */
function parseBase64(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, 'base64');
  const spelling = bytes.toString('base64');
  if (spelling === text) return bytes;
  let matched = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x20 && code !== spelling.charCodeAt(matched++)) return undefined;
  }
  return matched === spelling.length ? bytes : undefined;
}

function isJson(text: string): boolean {
  const container = /[[{]/g;
  for (let count = 1; container.test(text); count++) if (count > mostJsonContainers) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function writeText(value: unknown): string {
  return escapeText(typeof value === 'string' ? value : String(value));
}

function writeInteger(value: unknown): string {
  return typeof value === 'number' || typeof value === 'bigint' ? `${value}` : writeText(value);
}

function writeDouble(value: unknown): string {
  if (value === Infinity) return 'INF';
  if (value === -Infinity) return '-INF';
  return Object.is(value, -0) ? '-0' : writeText(value);
}

function writeDateTime(value: unknown): string {
  if (!(value instanceof Date)) throw new TypeError('An xs:dateTime must be a Date');
  const text = isoText(value);
  // ISO 8601 pads a year outside 0 to 9999 to a sign and six digits; XSD does not.
  return text.length === 24 ? text : text.replace(/^(?:\+|(-))0{0,2}/, '$1');
}

function writeBase64(value: unknown): string {
  if (!(value instanceof Uint8Array)) throw new TypeError('An xs:base64Binary must be a Uint8Array');
  return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64');
}
