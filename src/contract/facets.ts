import type { Violation } from '../errors/gateway-error.js';
import { Decimal } from '../values/decimal.js';
import type { Facets } from './types.js';

export interface FacetCheck extends Omit<Violation, 'path'> {
  readonly holds: (value: unknown) => boolean;
}

/** The checks that a decoded value must pass. */
export function facetChecks(facets: Facets): FacetCheck[] {
  const { minLength, maxLength, pattern, minInclusive, maxInclusive, totalDigits, fractionDigits } = facets;
  const checks: FacetCheck[] = [];
  const add = (rule: string, message: string, holds: FacetCheck['holds']): void => {
    checks.push({ rule, message, holds });
  };
  if (minLength !== undefined) {
    add('minLength', `must have a length of at least ${minLength}`, (it) => lengthOf(it) >= minLength);
  }
  if (maxLength !== undefined) {
    add('maxLength', `must have a length of at most ${maxLength}`, (it) => lengthOf(it) <= maxLength);
  }
  if (pattern !== undefined) {
    const whole = new RegExp(`^(?:${pattern})$`, 'u');
    add('pattern', `must match ${pattern}`, (it) => whole.test(String(it)));
  }
  if (minInclusive !== undefined) {
    add('min', `must be at least ${minInclusive}`, (it) => numberOf(it).gte(minInclusive));
  }
  if (maxInclusive !== undefined) {
    add('max', `must be at most ${maxInclusive}`, (it) => numberOf(it).lte(maxInclusive));
  }
  if (totalDigits !== undefined) {
    add(
      'precision',
      `must have at most ${totalDigits} digits`,
      (it) => digitsOf(numberOf(it)) <= totalDigits,
    );
  }
  if (fractionDigits !== undefined) {
    const message = `must have at most ${fractionDigits} digits after the point`;
    add('scale', message, (it) => numberOf(it).decimalPlaces() <= fractionDigits);
  }
  return checks;
}

/** XSD counts bytes, a list's items, or characters rather than UTF-16 units. */
function lengthOf(value: unknown): number {
  if (value instanceof Uint8Array || Array.isArray(value)) return value.length;
  const text = String(value);
  let length = 0;
  for (let at = 0; at < text.length; at++) if ((text.charCodeAt(at) & 0xfc00) !== 0xdc00) length++;
  return length;
}

function numberOf(value: unknown): Decimal {
  return new Decimal(String(value));
}

function digitsOf(value: Decimal): number {
  return Math.max(value.precision(true), value.decimalPlaces());
}
