import type { FieldMapping } from '../model/mapping.js';
import type { Constraints, Provider } from '../model/model.js';
import { integerRange } from '../model/native-types.js';
import type { ScalarKind } from '../values/scalar.js';
import type { Native } from './schema-text.js';

/** A scalar field as the user wrote it. */
export interface Declared {
  /** Such as `String`, or an enum's name. */
  readonly type: string;
  readonly native: Native | undefined;
  readonly mapping: FieldMapping;
  /** In a key or an index, or with a default: MySQL allows neither on large text. */
  readonly needsShortType: boolean;
}

const native = (name: string, ...args: (number | string)[]): Native => ({ name, args: args.map(String) });

const scalars = new Map<string, ScalarKind>([
  ['Boolean', 'boolean'],
  ['Int', 'int'],
  ['BigInt', 'long'],
  ['Float', 'double'],
  ['Decimal', 'decimal'],
  ['DateTime', 'dateTime'],
  ['Bytes', 'bytes'],
  ['Json', 'json'],
]);

export function scalarOf({ type, native, mapping }: Declared): ScalarKind {
  const name = native?.name ?? '';
  // These do not fit in a signed 32-bit integer.
  if (name === 'UnsignedInt' || name === 'Oid') return 'long';
  if (type !== 'DateTime') return scalars.get(type) ?? 'string';
  if (name === 'Date') return 'date';
  if (name === 'Time' || name === 'Timetz') return 'time';
  return mapping.temporal === 'date' || mapping.temporal === 'time' ? mapping.temporal : 'dateTime';
}

/** The limits that the written type states, whichever database is in use. */
export function impliedBy(declared: Declared): Constraints {
  const { type, native } = declared;
  if (!native) return {};
  const [first, second] = native.args.map(Number);
  if (first !== undefined && /^(Var)?(Char|Binary)$/.test(native.name)) return { maxLength: first };
  if (first !== undefined && type === 'Decimal') return { precision: first, scale: second ?? 0 };
  if (type === 'BigInt' && native.name === 'UnsignedBigInt') return { min: '0' };
  if (type !== 'Int' || /^(Int|Integer|Year)$/.test(native.name)) return {};
  const [min, max] = integerRange({ scalar: 'int', native });
  return { min: String(min), max: String(max) };
}

/** The native type to write for a provider; undefined leaves Prisma's default. */
export function nativeFor(provider: Provider, writtenFor: string, declared: Declared): Native | undefined {
  if (provider === 'sqlite') return undefined;
  if (provider === writtenFor && declared.native) return declared.native;
  const { type, mapping } = declared;
  const implied = impliedBy(declared);
  const mysql = provider === 'mysql';
  const from = declared.native?.name ?? '';
  const length = implied.maxLength ?? mapping.length;
  switch (type) {
    case 'String':
      if (from === 'Uuid') return native('Char', 36);
      if (!mysql) return length === undefined || mapping.lob ? undefined : native('VarChar', length);
      if (mapping.lob || from === 'LongText') return native('LongText');
      // MySQL's VARCHAR columns share 64 kB a row.
      if (length !== undefined && (length <= 1000 || declared.needsShortType))
        return native('VarChar', length);
      // Text that is unbounded where it was written does not shrink to Prisma's 191 characters.
      if (declared.needsShortType || (provider === writtenFor && length === undefined)) return undefined;
      return native('MediumText');
    case 'Bytes':
      return mysql && declared.needsShortType ? native('VarBinary', length ?? 255) : undefined;
    case 'Decimal': {
      if (from === 'Money') return native('Decimal', 19, 2);
      const precision = implied.precision ?? mapping.precision;
      const scale = implied.scale ?? mapping.scale;
      if (precision === undefined && scale === undefined) return undefined;
      const digits = Math.min(precision ?? 65, mysql ? 65 : 1000);
      return native('Decimal', digits, Math.min(scale ?? 0, digits, mysql ? 30 : 1000));
    }
    case 'DateTime': {
      const scalar = scalarOf(declared);
      return scalar === 'date' ? native('Date') : scalar === 'time' ? native('Time', 3) : undefined;
    }
    case 'Int':
      return from === 'Oid' ? native('UnsignedInt') : undefined;
    default:
      return undefined;
  }
}

const defaults: Record<Provider, ReadonlyMap<string, Native>> = {
  sqlite: new Map(),
  postgresql: new Map([
    ['String', native('Text')],
    ['Decimal', native('Decimal', 65, 30)],
    ['DateTime', native('Timestamp', 3)],
    ['Json', native('JsonB')],
  ]),
  mysql: new Map([
    ['String', native('VarChar', 191)],
    ['Decimal', native('Decimal', 65, 30)],
    ['DateTime', native('DateTime', 3)],
    ['Bytes', native('LongBlob')],
  ]),
};

/** The column's type with Prisma's and the database's defaults spelled out. */
export function effectiveNative(
  provider: Provider,
  type: string,
  written: Native | undefined,
): Native | undefined {
  if (written?.args.length === 0 && type === 'DateTime' && written.name !== 'Date') {
    return native(written.name, provider === 'mysql' ? 0 : 6);
  }
  return written ?? defaults[provider].get(type);
}
