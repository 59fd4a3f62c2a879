import type { Cells, ConstraintError, Execution, Isolation, NamedRows } from './database.js';

/** One open connection, which runs one statement at a time. */
export interface Link {
  /** False once it is cut, or should be replaced. */
  readonly reusable: boolean;
  query(sql: string, parameters: readonly unknown[]): Promise<Cells[]>;
  queryNamed(sql: string, parameters: readonly unknown[]): Promise<NamedRows>;
  execute(sql: string, parameters: readonly unknown[]): Promise<Execution>;
  /** Where the protocol lets a statement share the commit's round trip. */
  sendWithCommit?(sql: string, parameters: readonly unknown[]): void;
  /** May leave it to the next statement to reach the database. */
  begin(readOnly: boolean, isolation: Isolation): Promise<void>;
  /** Rejects unless the transaction has committed. */
  commit(): Promise<void>;
  rollback(): Promise<void>;
  /** What an error from this connection means; undefined when it is a mistake in the statement. */
  diagnose(error: unknown): Failure | undefined;
  runScript(statements: readonly string[]): Promise<void>;
  /** Stops any running statement and closes. Never rejects. */
  close(): Promise<void>;
}

/** `contention` is worth another attempt at once; `outage` is not. Both end the transaction. */
export type Failure = 'contention' | 'outage' | ConstraintError;

/** What differs between databases in reaching them. */
export interface Driver {
  connect(use: 'read' | 'write'): Promise<Link>;
  /** Waits for a lock that ends when it is released or the process dies; gives its release. */
  lock(name: string): Promise<() => Promise<void>>;
}

export type SqlLog = (sql: string, parameters: readonly unknown[]) => void;

/** A property of a driver's error. */
export function detailOf(error: unknown, name: string): string | undefined {
  const value: unknown = error instanceof Error ? Reflect.get(error, name) : undefined;
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
}
