import pg from 'pg';
import type { Cells } from './database.js';

type Parse = (text: string) => unknown;

/** A statement as one connection knows it. Without a name it is parsed each time. */
export interface Prepared {
  readonly name: string;
  readonly text: string;
  /** Set once it has run. The server refuses a named statement whose columns would change. */
  columns?: Columns;
}

interface Columns {
  readonly names: string[];
  readonly parsers: readonly (readonly [at: number, parse: Parse])[];
}

export interface Bound {
  readonly prepared: Prepared;
  readonly parameters: readonly unknown[];
}

export interface Outcome {
  readonly columns: string[];
  readonly rows: Cells[];
  /** Such as `INSERT 0 5`. */
  readonly tag: string;
}

const { BOOL, BYTEA, INT2, INT4, FLOAT4, FLOAT8, TEXT } = pg.types.builtins;
/** Any other type stays text, which is exact. */
const parsers = new Map<number, Parse>([
  ...[BOOL, BYTEA].map((oid) => [oid, pg.types.getTypeParser(oid) as Parse] as const),
  ...[INT2, INT4, FLOAT4, FLOAT8].map((oid) => [oid, Number] as const),
]);
const noColumns: Columns = { names: [], parsers: [] };

/**
 * Statements that travel in one round trip, as a query object for `pg`. After one that fails the server
 * runs none of the rest. The outcome is the last one's.
 */
export class Pipeline implements pg.Submittable {
  private readonly values: (string | Buffer | null)[][];
  private finished = 0;
  private columns: Columns | undefined;
  private rows: Cells[] = [];
  private outcome: Outcome = { columns: [], rows: [], tag: '' };

  constructor(
    private readonly statements: readonly Bound[],
    private readonly resolve: (outcome: Outcome) => void,
    readonly handleError: (error: Error) => void,
  ) {
    this.values = statements.map(({ parameters }) => parameters.map(wireValue));
    this.columns = statements[0]?.prepared.columns;
  }

  submit(connection: pg.Connection): void {
    connection.stream.cork();
    this.statements.forEach(({ prepared: { name, text, columns } }, index) => {
      // An attempt that failed may have left the name behind.
      if (!columns && name) connection.close({ type: 'S', name }, true);
      if (!columns) connection.parse({ name, text, types: [] }, true);
      connection.bind({ statement: name, values: this.values[index] }, true);
      if (!columns) connection.describe({ type: 'P', name: '' }, true);
      connection.execute({}, true);
    });
    connection.sync();
    connection.stream.uncork();
    this.values.length = 0;
  }

  handleRowDescription({ fields }: { readonly fields: readonly pg.FieldDef[] }): void {
    this.columns = {
      names: fields.map(({ name }) => name),
      parsers: fields.flatMap(({ dataTypeID }, at) => {
        const parse = parsers.get(dataTypeID);
        return parse ? [[at, parse] as const] : [];
      }),
    };
  }

  handleDataRow({ fields: cells }: { readonly fields: unknown[] }): void {
    for (const parser of (this.columns ?? noColumns).parsers) {
      const cell = cells[parser[0]];
      if (cell !== null) cells[parser[0]] = parser[1](cell as string);
    }
    this.rows.push(cells);
  }

  handleCommandComplete({ text: tag }: { readonly text: string }): void {
    const columns = this.columns ?? noColumns;
    const prepared = this.statements[this.finished++]?.prepared;
    // A procedure's columns can change under its name.
    if (prepared?.name && tag !== 'CALL') prepared.columns = columns;
    this.outcome = { columns: columns.names, rows: this.rows, tag };
    this.columns = this.statements[this.finished]?.prepared.columns;
    this.rows = [];
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: '' });
  }

  handleCopyInResponse(connection: pg.Connection): void {
    connection.stream.destroy(new Error('COPY FROM STDIN is not supported'));
  }

  handleCopyData(): void {
    // The rows of a COPY TO STDOUT are no result set.
  }

  handleReadyForQuery(): void {
    this.resolve(this.outcome);
  }
}

function wireValue(value: unknown): string | Buffer | null {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string' || Buffer.isBuffer(value)) return value;
  return Array.isArray(value) ? `{${value.map(arrayItem).join()}}` : plainText(value);
}

function arrayItem(item: unknown): string {
  if (item === null || item === undefined) return 'NULL';
  if (typeof item === 'string') return `"${/["\\]/.test(item) ? item.replace(/["\\]/g, '\\$&') : item}"`;
  return Buffer.isBuffer(item) ? `\\\\x${item.toString('hex')}` : plainText(item);
}

function plainText(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return `${value}`;
  throw new TypeError('A parameter must come from Dialect.writer');
}

/** A `text[]` parameter in binary form, which neither side has to escape. */
export function textArray(items: readonly unknown[]): Buffer {
  let size = 20;
  for (const item of items) size += 4 + (typeof item === 'string' ? Buffer.byteLength(item) : 0);
  const bytes = Buffer.allocUnsafe(size);
  // One dimension; may hold nulls; the items' type; the length; the first index.
  let at = [1, 1, TEXT, items.length, 1].reduce((offset, word) => bytes.writeInt32BE(word, offset), 0);
  for (const item of items) {
    const length = item === null ? -1 : bytes.write(item as string, at + 4);
    at = bytes.writeInt32BE(length, at) + Math.max(length, 0);
  }
  return bytes;
}
