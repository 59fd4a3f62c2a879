import type { Entity, Field, Graph } from '../model/model.js';
import type { Row } from '../values/scalar.js';
import type { Query, QueryResult, RunOptions } from './query/query.js';
import type { Change, Session } from './session.js';

export interface LoadOptions {
  /** Nothing but the entity's own fields by default. */
  readonly graph?: Graph;
  /** Locks the rows until the transaction ends, and reads their latest committed state. */
  readonly lock?: boolean;
  readonly includeDeleted?: boolean;
  /** Skips `afterLoad` and any cache: the rows as stored. */
  readonly raw?: boolean;
}

/** Runs on each batch of loaded rows, related ones too: computed fields and `postLoad` hooks. */
export type AfterLoad = (session: Session, entity: Entity, rows: readonly Row[]) => void | Promise<void>;

/** Reads by value, within the session's row scope, in a number of statements that chunking alone raises. */
export interface Reader {
  /** The rows whose `fields` equal one of `tuples`, in no promised order. */
  findBy(
    session: Session,
    entity: Entity,
    fields: readonly Field[],
    tuples: readonly (readonly unknown[])[],
    options?: LoadOptions,
  ): Promise<Row[]>;
  /** Sets each relation of the graph on the rows: an array, a row or null. */
  loadGraph(session: Session, entity: Entity, rows: readonly Row[], options: LoadOptions): Promise<void>;
  /** Throws `AccessDenied` if the query names a member that the session's role may not read. */
  run(session: Session, query: Query, args: Row, options?: RunOptions): Promise<QueryResult>;
  /** Clears the caches of what a write changed, once its transaction has committed. */
  changed(session: Session, changes: readonly Change[] | 'unknown'): void;
}
