import type { ColumnType } from '../../../model/model.js';
import type { ScalarKind } from '../../../values/scalar.js';
import type { Comparison } from '../tree.js';
import { comparableNumber, exactNumber } from './sqlite-functions.js';
import { standardFunctions, tuple } from './syntax.js';
import type { Syntax } from './syntax.js';

const midnight = '%Y-%m-%dT00:00:00.000+00:00';

/** SQLite has no date types. Each of these is how Prisma writes one. */
const temporalFormats: Readonly<Partial<Record<ScalarKind, string>>> = {
  dateTime: '%Y-%m-%dT%H:%M:%f+00:00',
  date: midnight,
  time: '1970-01-01T%H:%M:%f+00:00',
};

/** Other programs write other text, such as `2021-01-01 00:00:00`, or Julian days; older Prisma wrote milliseconds. */
function canonical(sql: string, { scalar }: ColumnType): string {
  const format = temporalFormats[scalar];
  if (!format) return scalar === 'string' ? `${sql} COLLATE BINARY` : sql;
  const fromMilliseconds = `strftime('${format}', ${sql} / 1000.0, 'unixepoch')`;
  return `iif(typeof(${sql}) = 'integer', ${fromMilliseconds}, strftime('${format}', ${sql}))`;
}

function toJson(value: unknown, { scalar }: ColumnType): string {
  const plain = scalar === 'decimal' ? comparableNumber(value) : value;
  if (typeof plain === 'bigint') return plain.toString();
  if (plain === Infinity || plain === -Infinity) return plain > 0 ? '9e999' : '-9e999';
  return JSON.stringify(plain instanceof Uint8Array ? Buffer.from(plain).toString('hex') : plain);
}

/** SQLite has no ANY. A value passes for some row if it passes for the least or the greatest. */
function any(left: string, operator: Comparison, subquery: string): string {
  if (operator === '=') return `${left} IN (${subquery})`;
  const passes = ['min', 'max'].map((end) => `${left} ${operator} (SELECT ${end}(c0) FROM (${subquery}))`);
  const unknown = `${left} IS NULL OR EXISTS (SELECT 1 FROM (${subquery}) WHERE c0 IS NULL)`;
  return `CASE WHEN NOT EXISTS (${subquery}) THEN 0 WHEN ${passes.join(' OR ')} THEN 1 WHEN ${unknown} THEN NULL ELSE 0 END`;
}

function exactly(operation: string): (...args: string[]) => string {
  return (left, right = '0') => `soapgate_decimal('${operation}', ${left}, ${right})`;
}

const extract = (format: string) => (value: string) => `CAST(strftime('${format}', ${value}) AS INTEGER)`;

export const sqlite: Syntax = {
  writer: (type, stored) => (type.scalar === 'decimal' ? (value) => exactNumber(value as string) : stored),
  // The driver binds every JavaScript number as a float.
  placeholder: (slot, { scalar }) => (scalar === 'int' ? `CAST(${slot} AS INTEGER)` : slot),
  escapedText: (value) => `soapgate_text('${Buffer.from(value).toString('hex')}')`,
  canonical,
  comparable: (sql, { scalar }, { column }) =>
    scalar === 'decimal' && !column ? `soapgate_comparable(${sql})` : sql,
  equality: () => 'canonical',
  among(operands, tuples, slots) {
    const list = slots.value((args, session) => {
      const rows = tuples(args, session).map((values) =>
        operands.map(({ write, type }, index) => toJson(write(values[index]), type)).join(','),
      );
      return `[${(operands.length === 1 ? rows : rows.map((row) => `[${row}]`)).join(',')}]`;
    });
    const columns = operands.map(({ type }, index) => {
      const cell = operands.length === 1 ? 'value' : `(value ->> ${index})`;
      return type.scalar === 'bytes' ? `unhex(${cell})` : canonical(cell, type);
    });
    return `${tuple(operands.map(({ sql }) => sql))} IN (SELECT ${columns.join(', ')} FROM json_each(${list}))`;
  },
  any,
  // LIKE ignores the case of ASCII letters; GLOB does not.
  like: (text, pattern, escape) => `${text} GLOB soapgate_glob(${pattern}, ${escape ?? "''"})`,
  arithmetic(left, operator, right, { scalar }) {
    if (scalar === 'decimal') return exactly(operator)(left, right);
    return `(${scalar === 'double' ? `CAST(${left} AS REAL)` : left} ${operator} ${right})`;
  },
  sum: (argument, { scalar }) => `${scalar === 'decimal' ? 'soapgate_sum' : 'sum'}(${argument})`,
  functions: {
    ...standardFunctions,
    concat: (...args) => `(${args.join(' || ')})`,
    substring: (...args) => `substr(${args.join(', ')})`,
    position: (part, text) => `instr(${text}, ${part})`,
    length: (text) => `length(${text})`,
    lower: (text) => `soapgate_lower(${text})`,
    upper: (text) => `soapgate_upper(${text})`,
    trim: (text, character) => `trim(${text}, ${character})`,
    trimStart: (text, character) => `ltrim(${text}, ${character})`,
    trimEnd: (text, character) => `rtrim(${text}, ${character})`,
    round: exactly('round'),
    toText: (value) => `CAST(${value} AS TEXT)`,
    toDouble: (value) => `CAST(${value} AS REAL)`,
    toDecimal: (value) => value,
    toDate: (value) => `strftime('${midnight}', ${value})`,
    toDateTime: (value) => value,
    year: extract('%Y'),
    month: extract('%m'),
    day: extract('%d'),
    hour: extract('%H'),
    minute: extract('%M'),
    second: extract('%S'),
  },
  decimalFunctions: { abs: exactly('abs'), ceiling: exactly('ceiling'), floor: exactly('floor') },
  decimalExtremes: { min: 'soapgate_min', max: 'soapgate_max' },
  strictGrouping: false,
  nullsLast: false,
  lock: () => '',
  // The clock is read for one row in 256. Naming a column puts the test inside that source's loop.
  watch: (column, deadline) => `(random() & 255 OR soapgate_in_time(${deadline}, typeof(${column})))`,
};
