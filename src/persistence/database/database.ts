import type { Provider } from '../../model/model.js';
import type { Dialect } from './dialect.js';

/** A result row as the driver gives it, by position. `Dialect.reader` turns a cell into a value. */
export type Cells = readonly unknown[];

/**
 * Runs SQL whose placeholders are `?` on every database and whose parameters came from `Dialect.writer`;
 * strings, numbers, bigints and null may be passed as they are. Statements are prepared once and kept.
 */
export interface Connection {
  readonly dialect: Dialect;
  /** A `deadline` is as in `TransactionOptions`; inside a transaction or snapshot, that one's holds instead. */
  query(sql: string, parameters?: readonly unknown[], deadline?: number): Promise<Cells[]>;
  /** With the names of the columns. Of a procedure's result sets it gives the first. */
  queryNamed(sql: string, parameters?: readonly unknown[], deadline?: number): Promise<NamedRows>;
  execute(sql: string, parameters?: readonly unknown[], deadline?: number): Promise<Execution>;
}

export interface NamedRows {
  readonly columns: string[];
  readonly rows: Cells[];
}

export interface Execution {
  /** The rows matched, whether or not their values changed. */
  readonly count: number;
  /** On MySQL, the first identity value that an INSERT generated. */
  readonly insertId?: bigint;
}

export interface Transaction extends Connection {
  /** Runs now or with the commit, which then fails in its place. No savepoint undoes it. */
  executeByCommit(sql: string, parameters: readonly unknown[]): Promise<void>;
  /** Undoes only what `work` did if it throws, and rethrows. */
  savepoint<T>(work: () => Promise<T>): Promise<T>;
}

export type Isolation = 'READ_COMMITTED' | 'REPEATABLE_READ' | 'SERIALIZABLE';

export interface TransactionOptions {
  /** `READ_COMMITTED` by default; SQLite is always serializable. */
  readonly isolation?: Isolation;
  /** In epoch milliseconds. Past it, work is stopped and rolled back with `LimitExceeded`. */
  readonly deadline?: number;
  /** Gets the next free connection. For short work that finishes calls, which hold their memory until then. */
  readonly urgent?: boolean;
}

/**
 * As a `Connection`, it runs each statement by itself: `query` only reads, and sees committed data;
 * `execute` commits before it resolves. An outage or a full queue is `Unavailable`; a broken
 * constraint is a `ConstraintError`.
 */
export interface Database extends Connection {
  readonly provider: Provider;
  /** Several reads from one snapshot; a write fails. */
  snapshot<T>(work: (connection: Connection) => Promise<T>, options?: TransactionOptions): Promise<T>;
  /**
   * Commits durably if `work` resolves, else rolls back. After a deadlock or serialization failure `work`
   * runs again, a bounded number of times. SQLite has one writer: `work` must not wait for another write.
   */
  transaction<T>(work: (transaction: Transaction) => Promise<T>, options?: TransactionOptions): Promise<T>;
  /** Runs `work` while no other instance runs work under this name; for migrations. */
  exclusively<T>(name: string, work: () => Promise<T>): Promise<T>;
  /** Runs DDL on a connection of its own: whole or not at all, except on MySQL, which cannot undo it. */
  runScript(statements: readonly string[]): Promise<void>;
  poolState(): { readonly busy: number; readonly idle: number; readonly waiting: number };
  close(): Promise<void>;
}

/** The database refused a write. It carries names only, never values. */
export class ConstraintError extends Error {
  override readonly name: string = 'ConstraintError';

  constructor(
    readonly kind: 'unique' | 'foreignKey' | 'notNull' | 'check' | 'value',
    readonly where: {
      readonly constraint?: string;
      readonly table?: string;
      readonly columns?: readonly string[];
    },
  ) {
    super(`${kind} constraint ${where.constraint ?? where.columns?.join(', ') ?? ''}`.trim());
  }
}
