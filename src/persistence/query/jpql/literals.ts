import { didYouMean } from '../../../errors/nearest-name.js';
import type { ColumnType } from '../../../model/model.js';
import { Decimal } from '../../../values/decimal.js';
import { decimal, double, int, literal, long, parameter, plainType, text } from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { Expression } from '../tree.js';

export function numberLiteral(written: string, at: number): Expression {
  const [, digits = '', suffix = ''] = /^(.*?)(bd|bi|[ldf])?$/.exec(written.toLowerCase()) ?? [];
  if (!Number.isFinite(Number(digits)) || digits.length > 65 || /e[+-]?\d{4}/.test(digits)) {
    throw new QueryError('this number is out of range', at);
  }
  const isFloat = suffix === 'd' || suffix === 'f' || (digits.includes('e') && suffix !== 'bd');
  if (isFloat) return literal(double, Number(digits));
  if (/^-?\d+$/.test(digits) && suffix !== 'bd') {
    const value = BigInt(digits);
    if (suffix === '' && BigInt.asIntN(32, value) === value) return literal(int, Number(value));
    if (BigInt.asIntN(64, value) === value) return literal(long, value);
  }
  const exact = new Decimal(digits);
  // SQLite would read more digits than these as the nearest float.
  return exact.precision() <= 15
    ? literal(decimal, exact.toFixed())
    : parameter(decimal, () => exact.toFixed());
}

/** Text stands for an enum's value, a date or a time where one is expected. */
export function textLiteral(value: string, expected: ColumnType | undefined, at: number): Expression {
  if (expected?.enum) {
    const { name, values } = expected.enum;
    if (values.has(value)) return literal(plainType(expected), value);
    throw new QueryError(`${name} has no value "${value}"${didYouMean(value, values.keys())}`, at);
  }
  const scalar = expected?.scalar;
  if (scalar === 'date' || scalar === 'time' || scalar === 'dateTime')
    return temporalLiteral(scalar, value, at);
  return literal(text, value);
}

const forms = { date: '2026-03-26', time: '09:30:00', dateTime: '2026-03-26 09:30:00' };

/** In UTC. */
export function temporalLiteral(scalar: keyof typeof forms, written: string, at: number): Expression {
  const whole = scalar === 'time' ? `1970-01-01 ${written}` : written;
  const [, day, time = '00:00:00', fraction = ''] =
    /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d)(?:\.(\d{1,3}))?Z?)?$/.exec(whole) ?? [];
  const iso = `${day}T${time}.${fraction.padEnd(3, '0')}Z`;
  const instant = new Date(iso);
  if (instant.toJSON() !== iso || (scalar === 'date' && written !== day)) {
    throw new QueryError(`expected a ${scalar} such as '${forms[scalar]}'`, at);
  }
  return parameter({ scalar }, () => temporalValue(scalar, instant));
}

export function temporalValue(scalar: keyof typeof forms, instant: Date): Date | string {
  if (scalar === 'dateTime') return instant;
  const iso = instant.toISOString();
  return scalar === 'date' ? iso.slice(0, 10) : iso.slice(11, -1).replace('.000', '');
}
