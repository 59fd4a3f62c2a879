import { Decimal as DecimalJs } from 'decimal.js';

/** Decimal arithmetic that is exact for anything a database column holds, and never prints an exponent. */
export const Decimal = DecimalJs.clone({ precision: 200, toExpNeg: -9e15, toExpPos: 9e15 });
export type Decimal = DecimalJs;

const canonical = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d*[1-9])$/;
const plain = /^([+-]?)(\d*)(?:\.(\d*))?$/;

/** A column of fixed scale gives all its values with zeros after the point. */
function withoutLastZeros(text: string): string {
  const point = text.indexOf('.');
  if (point < 0) return text;
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0x30) end--;
  return text.slice(0, end === point + 1 ? point : end);
}

/**
 * The one spelling of a decimal: no plus sign, exponent or needless zero, so equal values are equal
 * strings. Undefined unless the text is an `xs:decimal`.
 */
export function canonicalDecimal(text: string): string | undefined {
  const bare = withoutLastZeros(text);
  if (canonical.test(bare)) return bare;
  const [, sign, whole = '', fraction = ''] = plain.exec(text) ?? [];
  if (whole === '' && fraction === '') return undefined;
  let end = fraction.length;
  while (end > 0 && fraction[end - 1] === '0') end--;
  const digits = (whole.replace(/^0+/, '') || '0') + (end > 0 ? `.${fraction.slice(0, end)}` : '');
  return sign === '-' && digits !== '0' ? `-${digits}` : digits;
}
