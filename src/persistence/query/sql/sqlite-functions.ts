import type { Database } from 'better-sqlite3';
import { Decimal } from '../../../values/decimal.js';
import { pastDeadline } from '../../database/refusals.js';
import { quotientScale } from './syntax.js';

type Numeric = number | bigint | string;

const operations: Readonly<Record<string, (left: Decimal, right: Decimal) => Decimal | null>> = {
  '+': (left, right) => left.plus(right),
  '-': (left, right) => left.minus(right),
  '*': (left, right) => left.times(right),
  '/': (left, right) => (right.isZero() ? null : left.div(right).toDecimalPlaces(quotientScale)),
  round: (value, places) => value.toNearest(new Decimal(10).pow(places.negated()), Decimal.ROUND_HALF_UP),
  abs: (value) => value.abs(),
  ceiling: (value) => value.ceil(),
  floor: (value) => value.floor(),
};

function decimalOf(value: Numeric): Decimal {
  return new Decimal(value.toString());
}

/** A decimal as an INTEGER or a REAL where one stands for exactly that value, else as text. */
export function exactNumber(value: Decimal | string): Numeric {
  const exact = new Decimal(value);
  if (exact.isInteger()) {
    const whole = BigInt(exact.toFixed());
    if (BigInt.asIntN(64, whole) === whole) return whole;
  }
  return exact.equals(exact.toNumber()) ? exact.toNumber() : exact.toFixed();
}

/** For a decimal held as text, a REAL on the same side of every stored value, and equal to none. */
export function comparableNumber(value: unknown): unknown {
  if (typeof value !== 'string') return value;
  const nearest = Number(value);
  return nearest + new Decimal(value).comparedTo(nearest) * Math.abs(nearest) * Number.EPSILON;
}

function globOf(pattern: string, escape: string): string {
  let glob = '';
  let escaped = false;
  for (const character of pattern) {
    if (!escaped && character === escape) {
      escaped = true;
      continue;
    }
    if (!escaped && character === '%') glob += '*';
    else if (!escaped && character === '_') glob += '?';
    else glob += '*?['.includes(character) ? `[${character}]` : character;
    escaped = false;
  }
  return glob;
}

/** What the compiled queries call, on every connection. */
export function registerQueryFunctions(connection: Database): void {
  const pure = { deterministic: true, safeIntegers: true };
  const onText = (change: (text: string) => string) => (text: Numeric | null) =>
    text === null ? null : change(text.toString());
  const textFunctions = {
    soapgate_lower: onText((text) => text.toLowerCase()),
    soapgate_upper: onText((text) => text.toUpperCase()),
    soapgate_text: onText((hex) => Buffer.from(hex, 'hex').toString()),
  };
  for (const [name, body] of Object.entries(textFunctions)) connection.function(name, pure, body);
  connection.function('soapgate_glob', pure, (pattern: string | null, escape: string) =>
    pattern === null ? null : globOf(pattern, escape),
  );
  connection.function('soapgate_comparable', pure, comparableNumber);
  connection.function(
    'soapgate_decimal',
    pure,
    (name: string, left: Numeric | null, right: Numeric | null) => {
      if (left === null || right === null) return null;
      const result = operations[name]?.(decimalOf(left), decimalOf(right));
      return result ? exactNumber(result) : null;
    },
  );
  for (const name of ['sum', 'min', 'max'] as const) {
    const step = (sofar: Decimal | null, value: Decimal): Decimal =>
      sofar ? Decimal[name](sofar, value) : value;
    connection.aggregate<unknown>(`soapgate_${name}`, {
      ...pure,
      start: null,
      step: (sofar, value) =>
        value === null ? sofar : step(sofar as Decimal | null, decimalOf(value as Numeric)),
      result: (total) => (total === null ? null : exactNumber(total as Decimal)),
    });
  }
  connection.function('soapgate_in_time', { varargs: true }, (deadline: Numeric) => {
    if (Date.now() > Number(deadline)) throw pastDeadline();
    return 1;
  });
}
