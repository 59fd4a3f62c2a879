import type { ColumnType } from '../../../model/model.js';
import type { ScalarKind } from '../../../values/scalar.js';
import { quotientScale, standardAny, standardFunctions, tuple } from './syntax.js';
import type { Syntax } from './syntax.js';

/** By code point, and trailing spaces count. MariaDB runs only the first comment, MySQL only the second. */
const exact = 'COLLATE /*M! utf8mb4_nopad_bin */ /*!80017 utf8mb4_0900_bin */';

const widestDecimal = 'DECIMAL(65, 30)';

const casts: Readonly<Partial<Record<ScalarKind, string>>> = {
  int: 'SIGNED',
  long: 'SIGNED',
  double: 'DOUBLE',
  decimal: widestDecimal,
  dateTime: 'DATETIME(3)',
  date: 'DATE',
  time: 'TIME(3)',
  bytes: 'BINARY',
};

function placeholder(slot: string, { scalar, native }: ColumnType): string {
  const cast = native?.name === 'Float' ? 'FLOAT' : casts[scalar];
  return cast ? `CAST(${slot} AS ${cast})` : slot;
}

function exactText(sql: string): string {
  return `(CONVERT(${sql} USING utf8mb4) ${exact})`;
}

/** The binary collation knows the letters of an early Unicode only. */
function withAllLetters(sql: string): string {
  return `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_unicode_520_ci`;
}

/** Lists grow by steps, so that few statements are prepared. */
function paddedLength(length: number): number {
  let padded = 1;
  while (padded < length) padded = padded < 1024 ? padded * 4 : padded + 1024;
  return padded;
}

const trim = (side: string) => (text: string, character: string) => `trim(${side} ${character} FROM ${text})`;
const extract = (part: string) => (value: string) => `${part}(${value})`;

export const mysql: Syntax = {
  writer: (_, stored) => stored,
  placeholder,
  escapedText: (value) => `_utf8mb4 X'${Buffer.from(value).toString('hex')}'`,
  canonical: (sql, { scalar }) => (scalar === 'string' || scalar === 'json' ? exactText(sql) : sql),
  comparable: (sql) => sql,
  equality: (type) => (type.enum ? 'native' : type.scalar === 'string' ? 'both' : 'canonical'),
  among(operands, tuples, slots) {
    const row = tuple(operands.map(({ type }) => placeholder('?', type)));
    const list = slots.expansion((args, session, parameters) => {
      const rows = tuples(args, session);
      if (rows.length === 0) return `SELECT ${operands.map(() => 'NULL').join(', ')} FROM DUAL WHERE FALSE`;
      const length = paddedLength(rows.length);
      for (let index = 0; index < length; index++) {
        const values = rows[index] ?? rows[0];
        operands.forEach(({ write }, at) => parameters.push(write(values?.[at])));
      }
      return row + `, ${row}`.repeat(length - 1);
    });
    return `${tuple(operands.map(({ sql }) => sql))} IN (${list})`;
  },
  any: standardAny,
  // A pattern here always has an escape character.
  like: (text, pattern, escape) =>
    escape === undefined
      ? `${text} LIKE replace(${pattern}, '!', '!!') ESCAPE '!'`
      : `${text} LIKE ${pattern} ESCAPE ${escape}`,
  arithmetic(left, operator, right, { scalar }) {
    const widened = scalar === 'long' ? `CAST(${left} AS SIGNED)` : left;
    if (operator !== '/') return `(${widened} ${operator} ${right})`;
    const divisor = `nullif(${right}, 0)`;
    return scalar === 'decimal'
      ? `round(CAST(${left} AS ${widestDecimal}) / ${divisor}, ${quotientScale})`
      : `(${widened} ${scalar === 'long' ? 'DIV' : '/'} ${divisor})`;
  },
  sum: (argument) => `sum(${argument})`,
  functions: {
    ...standardFunctions,
    concat: (...args) => `concat(${args.join(', ')})`,
    substring: (...args) => `substring(${args.join(', ')})`,
    position: (part, text) => `locate(${part}, ${text})`,
    length: (text) => `char_length(${text})`,
    lower: (text) => `lower(${withAllLetters(text)})`,
    upper: (text) => `replace(${exactText(`upper(${withAllLetters(text)})`)}, _utf8mb4 X'c39f', 'SS')`,
    trim: trim('BOTH'),
    trimStart: trim('LEADING'),
    trimEnd: trim('TRAILING'),
    round: (value, places) => `round(${value}, ${places})`,
    toText: (value) => `CAST(${value} AS CHAR)`,
    toDouble: (value) => `CAST(${value} AS DOUBLE)`,
    toDecimal: (value) => `CAST(${value} AS ${widestDecimal})`,
    toDate: (value) => `date(${value})`,
    toDateTime: (value) => `CAST(${value} AS DATETIME(3))`,
    year: extract('year'),
    month: extract('month'),
    day: extract('day'),
    hour: extract('hour'),
    minute: extract('minute'),
    second: extract('second'),
  },
  strictGrouping: true,
  havingHidesColumns: true,
  nullsLast: false,
  lock: () => ' FOR UPDATE',
};
