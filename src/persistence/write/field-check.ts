import type { Field } from '../../model/model.js';
import { Decimal } from '../../values/decimal.js';
import type { Dialect } from '../database/dialect.js';

interface Breach {
  readonly rule: string;
  readonly message: string;
}

/** The rules that a value other than null breaks; undefined if there are none. */
export type FieldCheck = (value: unknown, now: Date) => Breach[] | undefined;

interface Rule extends Breach {
  holds(value: unknown, now: Date): boolean;
}

const none: readonly unknown[] = [];
const longestEmail = 254;
const emailForm = /^[^\s@]+@[^\s@.]+(?:\.[^\s@.]+)+$/u;

export function fieldCheck(field: Field, dialect: Dialect): FieldCheck {
  const rules = [...enumRules(field), ...sizeRules(field), ...rangeRules(field), ...timeRules(field)];
  const forms = formRules(field);
  const misfit = dialect.misfit(field);
  const ruled = rules.length + forms.length > 0;
  return (value, now) => {
    let breaches: Breach[] | undefined;
    for (const item of field.list ? (value as unknown[]) : ruled ? [value] : none) {
      for (const rule of rules) if (!rule.holds(item, now)) (breaches ??= []).push(rule);
      // A pattern is not run on text that is too long, where it could take any time.
      if (breaches?.some(({ rule }) => rule === 'maxLength')) continue;
      for (const rule of forms) if (!rule.holds(item, now)) (breaches ??= []).push(rule);
    }
    if (breaches) return [...new Set(breaches)];
    const message = misfit(value);
    return message === undefined ? undefined : [{ rule: 'storable', message }];
  };
}

function enumRules({ enum: type, entity, name }: Field): Rule[] {
  const subtypes = entity.inheritance?.discriminator.name === name ? entity.inheritance.subtypes : undefined;
  const names = subtypes?.map(({ value }) => value) ?? (type && [...type.values.keys()]);
  if (!names) return [];
  const allowed = new Set<unknown>(names);
  const fallback = subtypes && entity.fields.get(name)?.default;
  if (fallback?.kind === 'value') allowed.add(fallback.value);
  const message = `must be one of ${[...allowed].join(', ')}`;
  return [{ rule: 'enumeration', message, holds: (value) => allowed.has(value) }];
}

/** As XSD and the databases count: characters, not UTF-16 units. */
function sizeOf(value: unknown): number {
  if (typeof value !== 'string') return (value as Uint8Array).length;
  return value.length - (value.match(/[\uD800-\uDBFF]/g)?.length ?? 0);
}

function sizeRules({ scalar, constraints: { minLength, maxLength } }: Field): Rule[] {
  if (scalar !== 'string' && scalar !== 'bytes') return [];
  const units = (count: number): string =>
    `${count} ${scalar === 'bytes' ? 'byte' : 'character'}${count === 1 ? '' : 's'}`;
  const rules: Rule[] = [];
  if (minLength !== undefined) {
    const message = `must have at least ${units(minLength)}`;
    rules.push({ rule: 'minLength', message, holds: (value) => sizeOf(value) >= minLength });
  }
  if (maxLength !== undefined) {
    const holds = (value: unknown): boolean =>
      (value as string).length <= maxLength || sizeOf(value) <= maxLength;
    rules.push({ rule: 'maxLength', message: `must have at most ${units(maxLength)}`, holds });
  }
  return rules;
}

/** Negative, zero or positive as a value is below, at or above the bound; NaN for NaN. */
function comparison({ scalar }: Field, bound: string): (value: unknown) => number {
  if (scalar === 'int' || scalar === 'double') {
    const limit = Number(bound);
    return (value) => (value as number) - limit;
  }
  const limit = new Decimal(bound);
  return (value) => new Decimal(value as string | bigint).comparedTo(limit);
}

function digitsOf(value: unknown): { whole: number; fraction: number } {
  const [whole = '', fraction = ''] = (value as string).replace('-', '').split('.');
  return { whole: whole === '0' ? 0 : whole.length, fraction: fraction.length };
}

function rangeRules(field: Field): Rule[] {
  const { min, max, precision, scale } = field.constraints;
  const rules: Rule[] = [];
  if (min !== undefined) {
    const compare = comparison(field, min);
    rules.push({ rule: 'min', message: `must be at least ${min}`, holds: (value) => compare(value) >= 0 });
  }
  if (max !== undefined) {
    const compare = comparison(field, max);
    rules.push({ rule: 'max', message: `must be at most ${max}`, holds: (value) => compare(value) <= 0 });
  }
  if (field.scalar !== 'decimal') return rules;
  if (scale !== undefined) {
    const message = `must have at most ${scale} digits after the point`;
    rules.push({ rule: 'scale', message, holds: (value) => digitsOf(value).fraction <= scale });
  }
  if (precision !== undefined) {
    rules.push({
      rule: 'precision',
      message: `must have at most ${precision - (scale ?? 0)} digits${scale ? ' before the point' : ''}`,
      holds(value) {
        const { whole, fraction } = digitsOf(value);
        return whole + (scale ?? fraction) <= precision;
      },
    });
  }
  return rules;
}

function timeRules({ constraints: { past, future } }: Field): Rule[] {
  const after = (value: unknown, now: Date): number =>
    value instanceof Date
      ? value.getTime() - now.getTime()
      : Date.parse(value as string) - Date.parse(now.toISOString().slice(0, 10));
  const rules: Rule[] = [];
  if (past)
    rules.push({ rule: 'past', message: 'must be in the past', holds: (it, now) => after(it, now) < 0 });
  if (future) {
    rules.push({ rule: 'future', message: 'must be in the future', holds: (it, now) => after(it, now) > 0 });
  }
  return rules;
}

function formRules({ constraints: { pattern, email } }: Field): Rule[] {
  const rules: Rule[] = [];
  if (pattern !== undefined) {
    const form = new RegExp(`^(?:${pattern})$`, 'u');
    rules.push({ rule: 'pattern', message: `must match ${pattern}`, holds: (it) => form.test(it as string) });
  }
  if (email) {
    const holds = (it: unknown): boolean =>
      (it as string).length <= longestEmail && emailForm.test(it as string);
    rules.push({ rule: 'email', message: 'must be an email address', holds });
  }
  return rules;
}
