import { canonicalDecimal, Decimal } from '../../values/decimal.js';

/** The canonical decimal for text that may have an exponent; undefined when it is no finite number. */
export function decimalFromText(text: string): string | undefined {
  return (
    canonicalDecimal(text) ??
    (/^[+-]?(\d+\.?\d*|\.\d+)e[+-]?\d{1,3}$/i.test(text) ? new Decimal(text).toFixed() : undefined)
  );
}

/** A decimal as SQLite's 64-bit integer, if it is one. */
export function asInt64(decimal: string): bigint | undefined {
  if (decimal.length > 20 || decimal.includes('.')) return undefined;
  const integer = BigInt(decimal);
  return BigInt.asIntN(64, integer) === integer ? integer : undefined;
}

/** The shortest number that is the same 32-bit float: 0.1 rather than 0.10000000149011612. */
export function shortestFloat(value: number): number {
  const float = Math.fround(value);
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(float.toPrecision(digits));
    if (Math.fround(short) === float) return short;
  }
  return float;
}
