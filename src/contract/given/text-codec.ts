import { Decimal } from '../../values/decimal.js';
import type { TimeZone } from '../../values/time.js';
import { escapeText } from '../../xml/escape.js';
import { facetChecks } from '../facets.js';
import type { Builtin } from './builtins.js';
import { boundFacets, countFacets, type TextType } from './model.js';
import { patternOf } from './pattern.js';

/** Why a text is not of a type. It never quotes the text, which may be a secret. */
export class Misfit {
  constructor(
    readonly rule: string,
    readonly message: string,
  ) {}
}

/** Gives the value, or a `Misfit`. */
export type TextReader = (text: string) => unknown;

interface Check {
  readonly rule: string;
  readonly message: string;
  readonly holds: (value: unknown, text: string) => boolean;
}

const enumerationInMessage = 20;

const bounds = {
  minInclusive: { rule: 'min', words: 'at least', holds: (order: number) => order >= 0 },
  minExclusive: { rule: 'min', words: 'above', holds: (order: number) => order > 0 },
  maxInclusive: { rule: 'max', words: 'at most', holds: (order: number) => order <= 0 },
  maxExclusive: { rule: 'max', words: 'below', holds: (order: number) => order < 0 },
};

/** Below, at or above zero; NaN where the values have no order. */
export function compareValues({ order }: Builtin, one: unknown, other: unknown): number {
  if (order === 'number') return new Decimal(String(one)).cmp(String(other));
  if (one instanceof Date && other instanceof Date) return one.getTime() - other.getTime();
  return one === other ? 0 : String(one) < String(other) ? -1 : 1;
}

function normalizerOf({ builtin, facets, item }: TextType): (text: string) => string {
  const kept = !item && (builtin.xsd === 'string' || builtin.xsd === 'anySimpleType');
  const rule =
    facets.whiteSpace ?? (kept ? 'preserve' : builtin.xsd === 'normalizedString' ? 'replace' : 'collapse');
  if (rule === 'preserve') return (text) => text;
  if (rule === 'replace') return (text) => text.replace(/[\t\r\n]/g, ' ');
  return (text) => text.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');
}

export function textReader(type: TextType, zone: TimeZone): TextReader {
  const normalize = normalizerOf(type);
  const parse = parserOf(type, zone);
  const checks = checksOf(type, (text) => parse(normalize(text)));
  return (sent) => {
    const text = normalize(sent);
    const value = parse(text);
    if (value instanceof Misfit) return value;
    const broken = checks.find(({ holds }) => !holds(value, text));
    return broken ? new Misfit(broken.rule, broken.message) : value;
  };
}

function parserOf({ builtin, item, members }: TextType, zone: TimeZone): TextReader {
  if (item) {
    const read = textReader(item, zone);
    return (text) => {
      const values = text === '' ? [] : text.split(' ').map(read);
      return values.find((it) => it instanceof Misfit) ?? values;
    };
  }
  if (members) {
    const readers = members.map((it) => textReader(it, zone));
    const misfit = new Misfit('type', "fits none of its union's types");
    return (text) => (readers.every((read) => read(text) instanceof Misfit) ? misfit : text);
  }
  return (text) =>
    builtin.parse(text, zone) ??
    new Misfit('type', `${text === '' ? 'is empty; ' : ''}expected ${builtin.expected}`);
}

function checksOf(type: TextType, parse: TextReader): Check[] {
  const { builtin, facets } = type;
  const checks: Check[] = facetChecks(Object.fromEntries(countFacets.map((name) => [name, facets[name]])));
  if (facets.enumeration) {
    const { enumeration } = facets;
    const values = enumeration.map(parse).filter((it) => !(it instanceof Misfit));
    const allowed = new Set(values.map((it) => writeText(type, it)));
    const message =
      enumeration.length > enumerationInMessage
        ? `is not one of the ${enumeration.length} allowed values`
        : `expected one of ${enumeration.join(', ')}`;
    checks.push({ rule: 'enum', message, holds: (value) => allowed.has(writeText(type, value)) });
  }
  for (const pattern of facets.patterns) {
    const whole = patternOf(pattern);
    checks.push({ rule: 'pattern', message: `must match ${pattern}`, holds: (_, text) => whole.test(text) });
  }
  for (const name of boundFacets) {
    const text = facets[name];
    if (text === undefined) continue;
    const [{ rule, words, holds }, bound] = [bounds[name], parse(text)];
    checks.push({
      rule,
      message: `must be ${words} ${text}`,
      holds: (it) => holds(compareValues(builtin, it, bound)),
    });
  }
  return checks;
}

/** A value as element content. Throws for one that would be written as something it is not. */
export function writeText(type: TextType, value: unknown): string {
  const { builtin, item } = type;
  if (item) {
    if (!Array.isArray(value)) throw new TypeError('expected an array');
    return value.map((it) => writeText(item, it)).join(' ');
  }
  // Text is checked like any other, when the message is read back.
  if (typeof value === 'string' && builtin.value !== 'boolean') return escapeText(value);
  if (!fits(builtin, value)) throw new TypeError(`expected a ${builtin.value} for an xs:${builtin.xsd}`);
  return builtin.write(value);
}

function fits({ value: expected, order }: Builtin, value: unknown): boolean {
  if (expected === 'Date') return value instanceof Date;
  if (expected === 'Uint8Array') return value instanceof Uint8Array;
  if (expected === 'boolean') return typeof value === 'boolean';
  return ['number', 'bigint'].includes(typeof value) || (order === 'number' && Decimal.isDecimal(value));
}
