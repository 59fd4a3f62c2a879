import { randomUUID } from 'node:crypto';
import type { ColumnType } from '../../../model/model.js';
import type { ScalarKind } from '../../../values/scalar.js';
import { quotientScale, standardAny, standardFunctions, tuple } from './syntax.js';
import type { ListOperand, Syntax } from './syntax.js';

const scalarTypes: Readonly<Record<ScalarKind, string>> = {
  string: 'text',
  boolean: 'boolean',
  int: 'int',
  long: 'bigint',
  double: 'float8',
  decimal: 'numeric',
  dateTime: 'timestamp',
  date: 'date',
  time: 'time',
  bytes: 'bytea',
  json: 'text',
};

/** Text-like column types that have an index and an equality of their own. */
const nativeTextTypes: Readonly<Record<string, string>> = { Uuid: 'uuid', Char: 'bpchar', Inet: 'inet' };

const uuid = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The database's own locale may know no letters beyond ASCII. */
const unicode = 'COLLATE "und-x-icu"';

function sqlType({ scalar, native, list }: ColumnType): string {
  return (native?.name === 'Real' ? 'real' : scalarTypes[scalar]) + (list ? '[]' : '');
}

function canonical(sql: string, { scalar, native, list, enum: enumType }: ColumnType): string {
  if (list) return sql;
  if (native?.name === 'Money') return `${sql}::numeric`;
  const unusual = scalar === 'string' && native && native.name !== 'Text' && native.name !== 'VarChar';
  return unusual || enumType || scalar === 'json' ? `${sql}::text` : sql;
}

function arrayType({ type, native }: ListOperand): string {
  return (native && nativeTextTypes[type.native?.name ?? '']) || sqlType(type);
}

const extract = (part: string) => (value: string) => `floor(extract(${part} FROM ${value}))::int`;

export const postgresql: Syntax = {
  // Text that is no UUID would be an error; it equals no stored UUID, and neither does a new one.
  writer: (type, stored) =>
    type.native?.name === 'Uuid' && !type.list
      ? (value) => (uuid.test(value as string) ? value : randomUUID())
      : stored,
  placeholder: (slot, type) => `${slot}::${sqlType(type)}`,
  escapedText: (value) => `convert_from(decode('${Buffer.from(value).toString('hex')}', 'hex'), 'UTF8')`,
  canonical,
  comparable: (sql, type, { ordered }) =>
    ordered && type.scalar === 'string' ? `(${sql} COLLATE "C")` : sql,
  equality: ({ scalar, native }) =>
    scalar !== 'string' || native?.name === 'Xml'
      ? 'canonical'
      : native?.name === 'Citext'
        ? 'both'
        : 'native',
  among(operands, tuples, slots) {
    const array = ({ write }: ListOperand, index: number): string =>
      slots.value((args, session) => tuples(args, session).map((values) => write(values[index])));
    const [only, second] = operands;
    if (only && !second) {
      return `${only.sql} = ANY(${array(only, 0)}${only.native ? '' : `::${sqlType(only.type)}[]`})`;
    }
    const left = operands.map(({ sql, type }) => (type.enum ? `${sql}::text` : sql));
    const arrays = operands.map((operand, index) => `${array(operand, index)}::${arrayType(operand)}[]`);
    return `${tuple(left)} IN (SELECT * FROM unnest(${arrays.join(', ')}))`;
  },
  any: standardAny,
  like: (text, pattern, escape) => `${text} LIKE ${pattern} ESCAPE ${escape ?? "''"}`,
  arithmetic(left, operator, right, { scalar }) {
    const widened = `${left}::${scalarTypes[scalar]}`;
    if (operator !== '/') return `(${widened} ${operator} ${right})`;
    const divisor = `nullif(${right}, 0)`;
    // A quotient has no more places than its operands, or 16 digits.
    return scalar === 'decimal'
      ? `round(round(${widened}, 30) / ${divisor}, ${quotientScale})`
      : `(${widened} / ${divisor})`;
  },
  sum: (argument, { scalar }) => `sum(${argument})${scalar === 'long' ? '::bigint' : ''}`,
  functions: {
    ...standardFunctions,
    concat: (...args) => `(${args.join(' || ')})`,
    substring: (text, ...range) => `substr(${[text, ...range.map((it) => `${it}::int`)].join(', ')})`,
    position: (part, text) => `strpos(${text}, ${part})`,
    length: (text) => `length(${text})`,
    lower: (text) => `(lower(${text} ${unicode}) COLLATE "C")`,
    upper: (text) => `(upper(${text} ${unicode}) COLLATE "C")`,
    trim: (text, character) => `btrim(${text}, ${character})`,
    trimStart: (text, character) => `ltrim(${text}, ${character})`,
    trimEnd: (text, character) => `rtrim(${text}, ${character})`,
    sign: (value) => `sign(${value})::int`,
    round: (value, places) => `round(${value}, ${places}::int)`,
    toText: (value) => `${value}::text`,
    toDouble: (value) => `${value}::float8`,
    toDecimal: (value) => `${value}::numeric`,
    toDate: (value) => `${value}::date`,
    toDateTime: (value) => `${value}::timestamp`,
    year: extract('year'),
    month: extract('month'),
    day: extract('day'),
    hour: extract('hour'),
    minute: extract('minute'),
    second: extract('second'),
  },
  strictGrouping: true,
  numbersPlaceholders: true,
  nullsLast: true,
  lock: (alias) => ` FOR UPDATE OF ${alias}`,
};
