import type { Transaction } from '../database/database.js';
import type { Dialect } from '../database/dialect.js';
import {
  inParts,
  joinableRows,
  listedRows,
  parametersOf,
  placeholders,
  unnestedRows,
  unnests,
} from './row-source.js';
import type { Column, RowSource, Table, Tuple } from './row-source.js';

function nameOf(dialect: Dialect, { column = '' }: Column): string {
  return dialect.quote(column);
}

/** Inserts rows, and gives for each, in order, the values that the database made for `generated`. */
export async function insertRows(
  transaction: Transaction,
  table: Table,
  columns: readonly Column[],
  tuples: readonly Tuple[],
  generated: readonly Column[] = [],
): Promise<Tuple[]> {
  const { dialect } = transaction;
  const names = (columns.length > 0 ? columns : generated).map((column) => nameOf(dialect, column));
  const head = `INSERT INTO ${dialect.table(table)} (${names.join(', ')})`;
  const defaults = generated.map(() => (dialect.provider === 'postgresql' ? 'DEFAULT' : 'NULL')).join(', ');
  const asArrays = tuples.length > 1 && unnests(dialect, columns);
  const sources = asArrays
    ? [unnestedRows(dialect, table, columns, tuples)]
    : listedRows(dialect, columns, tuples, `(${placeholders(columns) || defaults})`);
  let keys: Tuple[] = [];
  for (const source of sources) {
    const statement = { ...source, sql: `${head} ${asArrays ? 'SELECT * FROM' : 'VALUES'} ${source.sql}` };
    if (generated.length === 0) await transaction.execute(statement.sql, statement.parameters);
    else
      keys = keys.concat(
        await (dialect.provider === 'mysql' ? countedKeys : returnedKeys)(transaction, statement, generated),
      );
  }
  return keys;
}

async function returnedKeys(
  transaction: Transaction,
  { sql, parameters }: RowSource,
  generated: readonly Column[],
): Promise<Tuple[]> {
  const { dialect } = transaction;
  const returning = generated.map((column) => nameOf(dialect, column)).join(', ');
  const readers = generated.map((column) => dialect.reader(column));
  const rows = await transaction.query(`${sql} RETURNING ${returning}`, parameters);
  const keys = rows.map((cells) => readers.map((read, index) => read(cells[index])));
  // SQLite promises no order for RETURNING, but counts its keys up in the order of the rows.
  if (dialect.provider === 'sqlite' && typeof keys[0]?.[0] !== 'string') {
    keys.sort(([left], [right]) => ((left as number) < (right as number) ? -1 : 1));
  }
  return keys;
}

/** MySQL has no RETURNING. InnoDB reserves the keys of one VALUES list together, in every lock mode. */
async function countedKeys(
  transaction: Transaction,
  statement: RowSource,
  generated: readonly Column[],
): Promise<Tuple[]> {
  const { insertId } = await transaction.execute(statement.sql, statement.parameters);
  if (!insertId)
    throw new Error(
      'MySQL cannot report a generated key unless it is autoincrement(); use uuid() or a key strategy',
    );
  const [cells] = statement.count > 1 ? await transaction.query('SELECT @@auto_increment_increment') : [];
  const step = BigInt(Number(cells?.[0] ?? 1));
  return Array.from({ length: statement.count }, (_, index) => {
    const key = insertId + step * BigInt(index);
    return [generated[0]?.scalar === 'int' ? Number(key) : key];
  });
}

function joinCondition(dialect: Dialect, keys: readonly Column[]): string {
  const terms = keys.map((key, index) => {
    const value = `v.column${index + 1}`;
    // MySQL compares a number with text as two doubles.
    const exact =
      dialect.provider === 'mysql' &&
      { long: 'DECIMAL(20)', decimal: 'DECIMAL(65, 30)' }[key.scalar as string];
    return `t.${nameOf(dialect, key)} = ${exact ? `CAST(${value} AS ${exact})` : value}`;
  });
  return terms.join(' AND ');
}

function equalities(dialect: Dialect, columns: readonly Column[], separator: string): string {
  return columns.map((column) => `${nameOf(dialect, column)} = ?`).join(separator);
}

const integer: Column = { scalar: 'int' };

/**
 * Updates the rows that match each tuple's first values, for `keys`, with the rest, for `columns`; undefined
 * leaves a column as it is. Gives the number of rows that matched.
 */
export async function updateRows(
  transaction: Transaction,
  table: Table,
  keys: readonly Column[],
  columns: readonly Column[],
  tuples: readonly Tuple[],
): Promise<number> {
  const { dialect } = transaction;
  const name = dialect.table(table);
  const [only, second] = tuples;
  if (only && !second) {
    const sql = `UPDATE ${name} SET ${equalities(dialect, columns, ', ')} WHERE ${equalities(dialect, keys, ' AND ')}`;
    const values = [...only.slice(keys.length), ...only.slice(0, keys.length)];
    return (await transaction.execute(sql, parametersOf(dialect, [...columns, ...keys], [values]))).count;
  }
  const partial = columns.filter((_, at) => tuples.some((tuple) => tuple[keys.length + at] === undefined));
  const flagsOf = (tuple: Tuple): number[] =>
    partial.map((column) => (tuple[keys.length + columns.indexOf(column)] === undefined ? 0 : 1));
  /** `valueAt` is the SQL of a column's new value; the flags start after `flagsAfter` columns of `v`. */
  const assignments = (valueAt: (at: number) => string, flagsAfter: number): string[] =>
    columns.map((column, at) => {
      const target = nameOf(dialect, column);
      if (!partial.includes(column)) return `${target} = ${valueAt(at)}`;
      const isSet = `v.column${flagsAfter + partial.indexOf(column) + 1} = 1`;
      return `${target} = CASE WHEN ${isSet} THEN ${valueAt(at)} ELSE t.${target} END`;
    });
  const on = joinCondition(dialect, keys);
  const flags = partial.map(() => integer);
  let matched = 0;
  if (dialect.provider !== 'mysql') {
    const set = assignments((at) => `v.column${keys.length + at + 1}`, keys.length + columns.length).join(
      ', ',
    );
    const rows = tuples.map((tuple) => [...tuple, ...flagsOf(tuple)]);
    for (const { sql, parameters } of joinableRows(
      dialect,
      table,
      [...keys, ...columns, ...flags],
      rows,
      keys.length,
    )) {
      matched += (
        await transaction.execute(`UPDATE ${name} AS t SET ${set} FROM ${sql} WHERE ${on}`, parameters)
      ).count;
    }
    return matched;
  }
  // MariaDB 10.11 crashes on a long parameter in a derived table. So `v` holds only keys and numbers, and each
  // row picks its values from lists by its position.
  const joined = [...keys, integer, ...flags];
  for (const part of inParts(dialect, tuples, joined.length + columns.length)) {
    const rows = part.map((tuple, index) => [...tuple.slice(0, keys.length), index + 1, ...flagsOf(tuple)]);
    const picked = `ELT(v.column${keys.length + 1}${', ?'.repeat(part.length)})`;
    const set = assignments(() => picked, keys.length + 1).map((it) => `t.${it}`);
    const values = columns.flatMap((column, at) =>
      parametersOf(
        dialect,
        [column],
        part.map((tuple) => [tuple[keys.length + at]]),
      ),
    );
    for (const { sql, parameters } of joinableRows(dialect, table, joined, rows, keys.length)) {
      const statement = `UPDATE ${sql} STRAIGHT_JOIN ${name} AS t ON ${on} SET ${set.join(', ')}`;
      matched += (await transaction.execute(statement, parameters.concat(values))).count;
    }
  }
  return matched;
}

export async function deleteRows(
  transaction: Transaction,
  table: Table,
  keys: readonly Column[],
  tuples: readonly Tuple[],
): Promise<void> {
  const { dialect } = transaction;
  const name = dialect.table(table);
  if (tuples.length === 0) return;
  if (tuples.length === 1) {
    await transaction.execute(
      `DELETE FROM ${name} WHERE ${equalities(dialect, keys, ' AND ')}`,
      parametersOf(dialect, keys, tuples),
    );
    return;
  }
  const on = joinCondition(dialect, keys);
  for (const { sql, parameters } of joinableRows(dialect, table, keys, tuples, keys.length)) {
    const statement = {
      sqlite: `DELETE FROM ${name} WHERE (${keys.map((key) => nameOf(dialect, key)).join(', ')}) IN (SELECT * FROM ${sql})`,
      postgresql: `DELETE FROM ${name} AS t USING ${sql} WHERE ${on}`,
      mysql: `DELETE t FROM ${sql} STRAIGHT_JOIN ${name} AS t ON ${on}`,
    }[dialect.provider];
    await transaction.execute(statement, parameters);
  }
}

/** Whether any row has one of the tuples in `keys`. */
export async function anyRow(
  transaction: Transaction,
  table: Table,
  keys: readonly Column[],
  tuples: readonly Tuple[],
): Promise<boolean> {
  const { dialect } = transaction;
  for (const { sql, parameters } of joinableRows(dialect, table, keys, tuples, keys.length)) {
    const statement = `SELECT 1 FROM ${sql} JOIN ${dialect.table(table)} AS t ON ${joinCondition(dialect, keys)} LIMIT 1`;
    if ((await transaction.query(statement, parameters)).length > 0) return true;
  }
  return false;
}
