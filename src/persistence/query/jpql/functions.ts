import type { ColumnType } from '../../../model/model.js';
import {
  arithmetic,
  call,
  choice,
  compare,
  decimal,
  double,
  int,
  isNumeric,
  isText,
  long,
} from '../nodes.js';
import { isNull, literal, not, parameter, plainType, text } from '../nodes.js';
import { left, length, locate, lower, right, substring, whole } from '../text-functions.js';
import type { Comparison, DatePart, Expression, FunctionName } from '../tree.js';
import { temporalValue } from './literals.js';

export interface ArgumentKind {
  readonly name: string;
  /** What a parameter in this place is. */
  readonly type: ColumnType;
  accepts(type: ColumnType): boolean;
}

export interface Signature {
  /** The last one repeats up to `most`. */
  readonly takes: readonly ArgumentKind[];
  readonly least?: number;
  readonly most?: number;
  build(...args: Expression[]): Expression;
}

function scalars(name: string, type: ColumnType, ...others: ColumnType['scalar'][]): ArgumentKind {
  return {
    name,
    type,
    accepts: (it) => !it.list && (it.scalar === type.scalar || others.includes(it.scalar)),
  };
}

export const aText: ArgumentKind = { name: 'text', type: text, accepts: isText };
export const aNumber: ArgumentKind = { name: 'a number', type: decimal, accepts: isNumeric };
const anInteger = scalars('an integer', int, 'long');
const printable = scalars('text or an integer', text, 'int', 'long');
const aDay = scalars('a date', { scalar: 'dateTime' }, 'date');
const aTime = scalars('a time', { scalar: 'dateTime' }, 'time');

const toDouble = (value: Expression): Expression => call('toDouble', double, value);
const toText = (value: Expression): Expression => (isText(value.type) ? value : call('toText', text, value));
const isWhole = ({ type }: Expression): boolean => anInteger.accepts(type);

function plain(name: FunctionName, type: ColumnType, ...takes: ArgumentKind[]): Signature {
  return { takes, build: (...args) => call(name, type, ...args) };
}

function rounding(name: 'ceiling' | 'floor'): Signature {
  return { takes: [aNumber], build: (it) => (isWhole(it) ? it : call(name, plainType(it.type), it)) };
}

/** NULL outside the function's domain, where some databases would fail. */
function guarded(name: 'sqrt' | 'ln', operator: Comparison): Signature {
  return {
    takes: [aNumber],
    build: (it) => choice(compare(it, operator, whole(0)), call(name, double, toDouble(it))),
  };
}

function clock(scalar: 'date' | 'time' | 'dateTime'): Signature {
  return { takes: [], build: () => parameter({ scalar }, (_, { now }) => temporalValue(scalar, now)) };
}

const part = (name: DatePart, kind: ArgumentKind): Signature => plain(name, int, kind);

export const functions: ReadonlyMap<string, Signature> = new Map(
  Object.entries<Signature>({
    CONCAT: {
      takes: [printable],
      least: 2,
      most: 50,
      build: (...args) => call('concat', text, ...args.map(toText)),
    },
    SUBSTRING: { takes: [aText, anInteger, anInteger], least: 2, build: substring },
    LEFT: { takes: [aText, anInteger], build: left },
    RIGHT: { takes: [aText, anInteger], build: right },
    LOCATE: { takes: [aText, aText, anInteger], least: 2, build: locate },
    LENGTH: { takes: [aText], build: length },
    LOWER: { takes: [aText], build: lower },
    UPPER: plain('upper', text, aText),
    REPLACE: {
      takes: [aText, aText, aText],
      // Some databases pass over a NULL replacement where there is nothing to replace.
      build: (it, from, to) => choice(not(isNull(to)), call('replace', text, it, from, to)),
    },
    'TRIM BOTH': plain('trim', text, aText, aText),
    'TRIM LEADING': plain('trimStart', text, aText, aText),
    'TRIM TRAILING': plain('trimEnd', text, aText, aText),
    ABS: {
      takes: [aNumber],
      // The least int has no opposite among the ints.
      build: (it) =>
        it.type.scalar === 'int'
          ? call('abs', long, arithmetic(long, it, '+', whole(0)))
          : call('abs', plainType(it.type), it),
    },
    SIGN: {
      takes: [aNumber],
      build: (it) => call('sign', int, toDouble(it)),
    },
    MOD: { takes: [anInteger, anInteger], build: (it, by) => call('mod', plainType(it.type), it, by) },
    CEILING: rounding('ceiling'),
    FLOOR: rounding('floor'),
    ROUND: {
      takes: [aNumber, anInteger],
      least: 1,
      build(it, places = whole(0)) {
        const rounded = call('round', decimal, call('toDecimal', decimal, it), places);
        return it.type.scalar === 'double' ? toDouble(rounded) : rounded;
      },
    },
    SQRT: guarded('sqrt', '>='),
    LN: guarded('ln', '>'),
    EXP: { takes: [aNumber], build: (it) => call('exp', double, toDouble(it)) },
    POWER: { takes: [aNumber, aNumber], build: (...args) => call('power', double, ...args.map(toDouble)) },
    'CAST AS STRING': { takes: [printable], build: toText },
    'CAST AS DOUBLE': { takes: [aNumber], build: toDouble },
    CURRENT_DATE: clock('date'),
    CURRENT_TIME: clock('time'),
    CURRENT_TIMESTAMP: clock('dateTime'),
    DATE: plain('toDate', { scalar: 'date' }, aDay),
    YEAR: part('year', aDay),
    QUARTER: {
      takes: [aDay],
      build: (it) =>
        arithmetic(long, arithmetic(long, call('month', int, it), '+', literal(int, 2)), '/', whole(3)),
    },
    MONTH: part('month', aDay),
    DAY: part('day', aDay),
    HOUR: part('hour', aTime),
    MINUTE: part('minute', aTime),
    SECOND: part('second', aTime),
  }),
);
