import type { Entity } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { EntityManager } from '../manager/entity-manager.js';
import type { Session } from '../session.js';

export interface SaveOptions {
  /** Where each input is in the request, such as `entity[3]`. */
  readonly path: (index: number) => string;
  /** Finds stored rows by their natural key, and needs no version. */
  readonly upsert?: boolean;
}

interface RemoveOptions {
  /** Skips the remove hooks and the mapping's cascades; the database's own cascades still apply. */
  readonly inBatch?: boolean;
  /** Where the keys are in the request; the entity's name by default. */
  readonly path?: string;
}

/**
 * Every change to a user's rows. Each method works within the session's row scope, appends to its
 * `changes`, leaves its arguments as they are, and runs a number of statements that chunking alone raises.
 */
export interface Writer {
  /** Inserts or updates a caller's rows with their cascades, and gives them as stored, with the default graph. */
  save(session: Session, entity: Entity, inputs: readonly Row[], options: SaveOptions): Promise<Row[]>;
  /** The checks of `save` that need neither stored rows nor hooks. */
  check(session: Session, entity: Entity, inputs: readonly Row[], options: SaveOptions): void;
  /** Deletes by the key in each row, softly where the entity says so, and counts those that it found. */
  remove(session: Session, entity: Entity, rows: readonly Row[], options?: RemoveOptions): Promise<number>;
  /**
   * Sets `values`, read-only fields too, on rows that were loaded with `lock` and `raw`. Validation, hooks,
   * versions and auditing apply as in `save`.
   */
  updateRows(
    session: Session,
    entity: Entity,
    updates: readonly { readonly stored: Row; readonly values: Row }[],
  ): Promise<void>;
  /** Undoes a soft delete by the key in each row, and gives the rows as `save` does. */
  restore(session: Session, entity: Entity, rows: readonly Row[]): Promise<Row[]>;
  entityManager(session: Session): EntityManager;
  /** Ends an operation that succeeded: flushes and clears the session's entity manager. */
  finish(session: Session): Promise<void>;
  /** Undoes only what `work` did if it throws: its rows, `changes`, `afterCommit` and managed entities. */
  savepoint<T>(session: Session, work: () => Promise<T>): Promise<T>;
}
