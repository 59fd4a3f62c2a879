import type { ColumnType } from '../../model/model.js';
import { chunksOf } from '../../values/chunks.js';
import type { Dialect } from '../database/dialect.js';

export interface Table {
  readonly table: string;
  readonly tableSchema?: string;
}

/** A column of the table or, without a name, an integer that only the statement uses. */
export interface Column extends ColumnType {
  readonly column?: string;
}

export type Tuple = readonly unknown[];

/** Some rows as SQL. */
export interface RowSource {
  readonly sql: string;
  readonly parameters: unknown[];
  readonly count: number;
}

/** Preparing a longer statement costs more than the round trip that it saves. */
const mostParameters = 20_000;

const writers = new WeakMap<Dialect, WeakMap<Column, (value: unknown) => unknown>>();

function writerOf(dialect: Dialect, column: Column): (value: unknown) => unknown {
  const known = writers.get(dialect) ?? new WeakMap<Column, (value: unknown) => unknown>();
  const writer = known.get(column) ?? dialect.writer(column);
  writers.set(dialect, known.set(column, writer));
  return writer;
}

export function parametersOf(
  dialect: Dialect,
  columns: readonly Column[],
  tuples: readonly Tuple[],
): unknown[] {
  const write = columns.map((column) => writerOf(dialect, column));
  const parameters: unknown[] = [];
  for (const tuple of tuples) {
    write.forEach((writer, index) =>
      parameters.push((tuple[index] ?? null) === null ? null : writer(tuple[index])),
    );
  }
  return parameters;
}

/** Splits rows of `width` parameters each into as many statements as the database needs. */
export function inParts(dialect: Dialect, tuples: readonly Tuple[], width: number): Tuple[][] {
  const size = Math.floor(Math.min(dialect.maxParameters, mostParameters) / Math.max(width, 1));
  return chunksOf(tuples, size);
}

/** Rows with a placeholder for each value, in as many parts as the database needs. */
export function listedRows(
  dialect: Dialect,
  columns: readonly Column[],
  tuples: readonly Tuple[],
  row: string,
  separator: string = ', ',
): RowSource[] {
  return inParts(dialect, tuples, columns.length).map((part) => {
    const sql = row + (separator + row).repeat(part.length - 1);
    return { sql, parameters: parametersOf(dialect, columns, part), count: part.length };
  });
}

export function placeholders(columns: readonly Column[]): string {
  return columns.map(() => '?').join(', ');
}

/** Whether rows can be sent as one array a column, which keeps one prepared text for any number of them. */
export function unnests({ provider }: Dialect, columns: readonly Column[]): boolean {
  return provider === 'postgresql' && columns.length > 0 && !columns.some(({ list }) => list);
}

const arrayTypes: Readonly<Record<string, string>> = {
  Text: 'text',
  VarChar: 'text',
  Integer: 'int4',
  BigInt: 'int8',
  Boolean: 'bool',
  Decimal: 'numeric',
};

export function unnestedRows(
  dialect: Dialect,
  table: Table,
  columns: readonly Column[],
  tuples: readonly Tuple[],
): RowSource {
  const arrays = columns.map(({ column, native, enum: enumType }) => {
    const type = column === undefined ? 'int4' : enumType ? undefined : arrayTypes[native?.name ?? ''];
    // Any other parameter takes its type from the column, whatever that is called.
    return type ? `?::${type}[]` : `COALESCE(?, ARRAY(${noValueOf(dialect, table, column)}))`;
  });
  const parameters = columns.map((column, index) => {
    const writer = writerOf(dialect, column);
    return tuples.map((tuple) => ((tuple[index] ?? null) === null ? null : writer(tuple[index])));
  });
  return { sql: `unnest(${arrays.join(', ')})`, parameters, count: tuples.length };
}

function noValueOf(dialect: Dialect, table: Table, column: string | undefined): string {
  return column === undefined
    ? 'SELECT 0'
    : `SELECT ${dialect.quote(column)} FROM ${dialect.table(table)} LIMIT 0`;
}

/**
 * Rows as a table `v` of `column1`, `column2` and so on, to join on the first `keyCount` of them.
 * On MySQL they must hold only keys and numbers.
 */
export function joinableRows(
  dialect: Dialect,
  table: Table,
  columns: readonly Column[],
  tuples: readonly Tuple[],
  keyCount: number,
): RowSource[] {
  const names = columns.map((_, index) => `column${index + 1}`);
  if (unnests(dialect, columns)) {
    const source = unnestedRows(dialect, table, columns, tuples);
    return [{ ...source, sql: `${source.sql} AS v(${names.join(', ')})` }];
  }
  if (dialect.provider === 'mysql') {
    // The empty first branch gives the keys the collation of their columns.
    const heads = columns.map(
      ({ column }, at) => `${column && at < keyCount ? dialect.quote(column) : 'NULL'} AS ${names[at]}`,
    );
    const head = `SELECT ${heads.join(', ')} FROM ${dialect.table(table)} WHERE FALSE`;
    const parts = listedRows(dialect, columns, tuples, ` UNION ALL SELECT ${placeholders(columns)}`, '');
    return parts.map((part) => ({ ...part, sql: `(${head}${part.sql}) AS v` }));
  }
  // On PostgreSQL a first row of typed nulls, which joins nothing, gives the parameters their types.
  const typed = columns.map(({ column }) => `(${noValueOf(dialect, table, column)})`);
  const head = dialect.provider === 'postgresql' ? `(${typed.join(', ')}), ` : '';
  const parts = listedRows(dialect, columns, tuples, `(${placeholders(columns)})`);
  return parts.map((part) => ({ ...part, sql: `(VALUES ${head}${part.sql}) AS v` }));
}
