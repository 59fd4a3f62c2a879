import type { Element, OperationContract } from '../contract/types.js';
import type { Entity } from '../model/model.js';
import type { Session } from '../persistence/session.js';
import type { Row } from '../values/scalar.js';

/** A repository method, ready to run. The service gives it its operation's name, action and codecs. */
export interface Method {
  /** Such as `findById`. */
  readonly name: string;
  readonly documentation?: string;
  /** A write runs in a transaction; a read in a read-only session. */
  readonly kind: 'read' | 'write';
  /** The children of the request's and the response's Body element. */
  readonly input: Element[];
  readonly output: Element[];
  /** Entities that it reads or writes besides its own and those in its messages. */
  readonly reaches?: readonly Entity[];
  /** The checks on a write that need no database, for a step that is staged now and run later. */
  check?(input: Row, session: Session): void;
  /** Leaves `input` as it is, because a retried transaction runs it again. */
  run(input: Row, session: Session): Promise<Row>;
  /** The list of rows in what `run` gave, if nothing else holds it, so that its reader may empty it. */
  readonly listIn?: (result: Row) => unknown[];
}

export interface Operation extends OperationContract {
  /** The entity whose repository has the method. */
  readonly entity?: Entity;
  readonly method: Method;
}
