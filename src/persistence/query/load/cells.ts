import type { ColumnType, Field } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells } from '../../database/database.js';
import type { Dialect } from '../../database/dialect.js';
import { outOfRange } from '../sql/sending.js';

/** Reads a cell that may be null. */
export function valueReader(dialect: Dialect, type: ColumnType): (cell: unknown) => unknown {
  const read = dialect.reader(type);
  return (cell) => (cell === null ? null : read(cell));
}

/** Where PostgreSQL refuses an integer that overflows, SQLite gives a rounded one and MySQL a wider one. */
export function computedReader(dialect: Dialect, type: ColumnType): (cell: unknown) => unknown {
  const read = valueReader(dialect, type);
  if (type.list || (type.scalar !== 'int' && type.scalar !== 'long')) return read;
  const bits = type.scalar === 'int' ? 32 : 64;
  return (cell) => {
    const value = read(cell) as number | bigint | null;
    if (value === null) return null;
    const isRounded = typeof cell === 'number' && !Number.isSafeInteger(cell);
    if (isRounded || BigInt.asIntN(bits, BigInt(value)) !== BigInt(value)) throw outOfRange();
    return value;
  };
}

/** Reads the fields that lie side by side from `offset`. */
export function rowReader(dialect: Dialect, fields: readonly Field[], offset: number): (cells: Cells) => Row {
  const columns = fields.map((field, index) => ({
    name: field.name,
    at: offset + index,
    read: dialect.reader(field),
  }));
  return (cells) => {
    const row: Row = {};
    for (const { name, at, read } of columns) {
      const cell = cells[at];
      row[name] = cell === null ? null : read(cell);
    }
    return row;
  };
}

/** A value that is the same, to a Map, for tuples that the database holds equal. */
export function identityOf(fields: readonly Field[], values: readonly unknown[]): unknown {
  const [only] = fields;
  if (only && fields.length === 1) return primitive(only, values[0]);
  return JSON.stringify(fields.map((field, index) => String(primitive(field, values[index]))));
}

export function valuesOf(fields: readonly Field[], row: Row): unknown[] {
  return fields.map(({ name }) => row[name]);
}

/** The row of each tuple that has one. */
export function inOrderOf(
  fields: readonly Field[],
  tuples: readonly (readonly unknown[])[],
  rows: readonly Row[],
): Row[] {
  const byTuple = new Map(rows.map((row) => [identityOf(fields, valuesOf(fields, row)), row]));
  return tuples.map((tuple) => byTuple.get(identityOf(fields, tuple))).filter((row) => row !== undefined);
}

function primitive({ native }: Field, value: unknown): unknown {
  if (typeof value === 'string') {
    if (native?.name === 'Uuid') return value.toLowerCase();
    return native?.name === 'Char' ? value.trimEnd() : value;
  }
  if (value instanceof Date) return value.getTime();
  return value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value;
}
