import type { Connection, Transaction } from '../persistence/database/database.js';
import { textArray } from '../persistence/database/postgresql-pipeline.js';
import { chunksOf } from '../values/chunks.js';

/** Rows for one table. Columns are named with their PostgreSQL types. */
export interface Insertion {
  readonly table: string;
  readonly columns: Readonly<Record<string, 'text' | 'bigint'>>;
  readonly rows: readonly (readonly (string | number | null)[])[];
  /** What follows the rows, such as `ON CONFLICT …`. */
  readonly tail?: string;
}

const mostRows = 1024;
/** Well under MySQL's smallest usual `max_allowed_packet`. */
const mostCharacters = 1_000_000;

/** Inserts with few distinct texts, so that they stay prepared. On PostgreSQL it is one statement. */
export async function insertAll(connection: Connection, insertions: readonly Insertion[]): Promise<void> {
  const filled = insertions.filter(({ rows }) => rows.length > 0);
  if (connection.dialect.provider !== 'postgresql') {
    for (const insertion of filled) await insertInChunks(connection, insertion);
  } else if (filled.length > 0) await connection.execute(...asOneStatement(filled));
}

/** The same, for rows that nothing reads before the commit. */
export function insertByCommit(transaction: Transaction, insertions: readonly Insertion[]): Promise<void> {
  if (transaction.dialect.provider !== 'postgresql') return insertAll(transaction, insertions);
  return transaction.executeByCommit(...asOneStatement(insertions));
}

/** For PostgreSQL: each column travels as one array. */
function asOneStatement(insertions: readonly Insertion[]): [sql: string, parameters: unknown[]] {
  const statements: string[] = [];
  const parameters: unknown[] = [];
  for (const insertion of insertions) {
    const { columns, rows, tail = '' } = insertion;
    if (rows.length === 0) continue;
    const arrays = Object.values(columns).map((type, column) => {
      const values = rows.map((row) => row[column]);
      parameters.push(type === 'text' ? textArray(values) : values);
      return `?::${type}[]`;
    });
    statements.push(`${headOf(insertion)} SELECT * FROM unnest(${arrays.join(', ')}) ${tail}`);
  }
  const last = statements.pop();
  const others = statements.map((sql, index) => `t${index} AS (${sql})`).join(', ');
  return [others ? `WITH ${others} ${last}` : `${last}`, parameters];
}

function headOf({ table, columns }: Insertion): string {
  return `INSERT INTO ${table} (${Object.keys(columns).join(', ')})`;
}

async function insertInChunks(connection: Connection, insertion: Insertion): Promise<void> {
  const { columns, rows, tail = '' } = insertion;
  const tuple = `(${placeholders(Object.keys(columns).length)})`;
  for (let start = 0; start < rows.length;) {
    const count = chunkLength(rows, start);
    const sql = `${headOf(insertion)} VALUES ${tuple}${`, ${tuple}`.repeat(count - 1)} ${tail}`;
    await connection.execute(sql, rows.slice(start, start + count).flat());
    start += count;
  }
}

function chunkLength(rows: Insertion['rows'], start: number): number {
  let count = 0;
  for (let characters = 0; start + count < rows.length && count < mostRows; count++) {
    for (const cell of rows[start + count] ?? []) characters += typeof cell === 'string' ? cell.length : 8;
    if (characters > mostCharacters && count > 0) break;
  }
  return count <= 16 ? count : 2 ** Math.floor(Math.log2(count));
}

function placeholders(count: number): string {
  return `?${', ?'.repeat(count - 1)}`;
}

/** Runs `run` for each part of a list, with the SQL that tests for being in that part: `IN (…)`. */
export async function forParts<T>(
  { dialect }: Connection,
  values: readonly (string | number)[],
  run: (isIn: string, parameters: unknown[]) => Promise<T>,
): Promise<T[]> {
  const results: T[] = [];
  for (const part of chunksOf(values, mostRows / 2)) {
    if (dialect.provider === 'postgresql') results.push(await run('= ANY(?)', [part]));
    else {
      const padded = Array.from(
        { length: 2 ** Math.ceil(Math.log2(part.length)) },
        (_, at) => part[at] ?? part[0],
      );
      results.push(await run(`IN (${placeholders(padded.length)})`, padded));
    }
  }
  return results;
}

export async function deleteAll(
  connection: Connection,
  table: string,
  column: string,
  values: readonly string[],
): Promise<void> {
  await forParts(connection, values, (isIn, parameters) =>
    connection.execute(`DELETE FROM ${table} WHERE ${column} ${isIn}`, parameters),
  );
}
