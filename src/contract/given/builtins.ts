import { type ScalarForm, scalarForms } from '../scalars.js';
import { nameCharacters, nameStarts } from './pattern.js';

/** One of XSD's own simple types. */
export interface Builtin extends ScalarForm {
  /** The TypeScript type of its values. */
  readonly value: 'string' | 'number' | 'bigint' | 'boolean' | 'Date' | 'Uint8Array';
  /** How its values compare, if they do. */
  readonly order?: 'number' | 'time';
  /** Of a whole number. */
  readonly range?: readonly [least: bigint | undefined, most: bigint | undefined];
}

const zone = String.raw`(?:Z|[+-](?:(?:0\d|1[0-3]):[0-5]\d|14:00))?`;
const [year, month, day] = [String.raw`-?\d{4,}`, '(?:0[1-9]|1[0-2])', String.raw`(?:0[1-9]|[12]\d|3[01])`];
const localName = `(?!.*:)[${nameStarts}][${nameCharacters}]*`;
const largestFloat = 3.4028235e38;

function text(xsd: string, pattern?: string): Builtin {
  const form = pattern === undefined ? undefined : new RegExp(`^(?:${pattern})$`, 'u');
  return {
    ...scalarForms.string,
    xsd,
    value: 'string',
    expected: `an xs:${xsd}`,
    example: !form || form.test('text') ? 'text' : '?',
    parse: (it) => (!form || form.test(it) ? it : undefined),
  };
}

function whole(xsd: string, value: 'number' | 'bigint', least?: bigint, most?: bigint): Builtin {
  const bounds = (least === undefined ? '' : ` from ${least}`) + (most === undefined ? '' : ` up to ${most}`);
  return {
    xsd,
    value,
    order: 'number',
    range: [least, most],
    example: (most ?? 1n) < 1n ? '-1' : '1',
    expected: `an xs:${xsd}, a whole number${bounds}`,
    write: scalarForms.long.write,
    parse(it, timeZone) {
      const digits = it.includes('.') ? undefined : scalarForms.decimal.parse(it, timeZone);
      if (digits === undefined) return undefined;
      const number = BigInt(digits);
      if (number < (least ?? number) || number > (most ?? number)) return undefined;
      return value === 'number' ? Number(number) : number;
    },
  };
}

function sized(signed: string, unsigned: string, bits: bigint): Builtin[] {
  const [value, half] = [bits > 32n ? 'bigint' : 'number', 1n << (bits - 1n)] as const;
  return [whole(signed, value, -half, half - 1n), whole(unsigned, value, 0n, 2n * half - 1n)];
}

export const stringBuiltin = text('string');

const all: readonly Builtin[] = [
  stringBuiltin,
  ...['anySimpleType', 'normalizedString', 'token', 'anyURI'].map((name) => text(name)),
  ...['NCName', 'ID', 'IDREF'].map((name) => text(name, localName)),
  text('QName', `[${nameStarts}][${nameCharacters}]*`),
  text('Name', `[${nameStarts}][${nameCharacters}]*`),
  text('NMTOKEN', `[${nameCharacters}]+`),
  text('language', String.raw`[a-zA-Z]{1,8}(?:-[a-zA-Z\d]{1,8})*`),
  text(
    'duration',
    String.raw`-?P(?=.)(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=.)(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?)?`,
  ),
  text('gYear', year + zone),
  text('gYearMonth', `${year}-${month}${zone}`),
  text('gMonth', `--${month}${zone}`),
  text('gMonthDay', `--${month}-${day}${zone}`),
  text('gDay', `---${day}${zone}`),
  ...sized('byte', 'unsignedByte', 8n),
  ...sized('short', 'unsignedShort', 16n),
  ...sized('int', 'unsignedInt', 32n),
  ...sized('long', 'unsignedLong', 64n),
  whole('integer', 'bigint'),
  whole('nonNegativeInteger', 'bigint', 0n),
  whole('positiveInteger', 'bigint', 1n),
  whole('nonPositiveInteger', 'bigint', undefined, 0n),
  whole('negativeInteger', 'bigint', undefined, -1n),
  { ...scalarForms.boolean, value: 'boolean' },
  { ...scalarForms.decimal, value: 'string', order: 'number' },
  { ...scalarForms.double, value: 'number', order: 'number' },
  {
    ...scalarForms.double,
    xsd: 'float',
    value: 'number',
    order: 'number',
    expected: 'an xs:float, such as 1.5 or 1.5E3',
    parse(it, timeZone) {
      const number = scalarForms.double.parse(it, timeZone) ?? NaN;
      if (Number.isNaN(number)) return it === 'NaN' ? NaN : undefined;
      return Number.isFinite(number) && Math.abs(number) > largestFloat ? undefined : number;
    },
  },
  { ...scalarForms.dateTime, value: 'Date', order: 'time' },
  { ...scalarForms.date, value: 'string', order: 'time' },
  { ...scalarForms.time, value: 'string', order: 'time' },
  { ...scalarForms.bytes, value: 'Uint8Array' },
  {
    xsd: 'hexBinary',
    example: '01FF',
    value: 'Uint8Array',
    expected: 'an xs:hexBinary: two hexadecimal digits a byte',
    parse: (it) => (it.length % 2 === 0 && !/[^\da-f]/i.test(it) ? Buffer.from(it, 'hex') : undefined),
    write: (value) =>
      Buffer.from(value as Uint8Array)
        .toString('hex')
        .toUpperCase(),
  },
];

export const builtins: ReadonlyMap<string, Builtin> = new Map(all.map((it) => [it.xsd, it]));
