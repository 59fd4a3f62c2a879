import { Decimal as DecimalJs } from 'decimal.js';

/** Decimal arithmetic that is exact for anything a database column holds, and never prints an exponent. */
export const Decimal = DecimalJs.clone({ precision: 200, toExpNeg: -9e15, toExpPos: 9e15 });
export type Decimal = DecimalJs;

const canonical = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d*[1-9])$/;
const plain = /^([+-]?)(\d*)(?:\.(\d*))?$/;

/**
 * The one spelling of a decimal: no plus sign, exponent or needless zero, so equal values are equal
 * strings. Undefined unless the text is an `xs:decimal`.
 */
export function canonicalDecimal(text: string): string | undefined {
  if (canonical.test(text)) return text;
  const [, sign, whole = '', fraction = ''] = plain.exec(text) ?? [];
  if (whole === '' && fraction === '') return undefined;
  let end = fraction.length;
  while (end > 0 && fraction[end - 1] === '0') end--;
  const digits = (whole.replace(/^0+/, '') || '0') + (end > 0 ? `.${fraction.slice(0, end)}` : '');
  return sign === '-' && digits !== '0' ? `-${digits}` : digits;
}
