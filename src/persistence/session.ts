import type { Entity, Field, Relation } from '../model/model.js';
import type { Row } from '../values/scalar.js';
import type { Connection, Database, Transaction } from './database/database.js';

/** What a partner role may see and set. There is one object a role, so plans can be kept by it. */
export interface Access {
  /** Whether the role reaches only rows that its partner owns. */
  readonly scoped: boolean;
  canRead(member: Field | Relation): boolean;
  canWrite(member: Field | Relation): boolean;
}

export const fullAccess: Access = { scoped: false, canRead: () => true, canWrite: () => true };

export interface Principal {
  /** The partner's name: what `createdBy` and `modifiedBy` record. */
  readonly name: string;
  /** What an owner field holds for this partner's rows, as text; its name unless set otherwise. */
  readonly owner: string;
  readonly access: Access;
}

/** One row that a call changed, for the audit trail, notifications and caches. */
export interface Change {
  readonly entity: Entity;
  readonly action: 'insert' | 'update' | 'delete' | 'restore';
  /** The key's fields. */
  readonly key: Row;
  /** All stored fields, and a changed many-to-many relation as an array of keys. */
  readonly before?: Row;
  readonly after?: Row;
  /** The row's owner, as text, if the entity has one. */
  readonly owner?: string;
}

/** The persistence side of one call. A retried transaction gets a new one. */
export interface Session {
  readonly database: Database;
  /** Set for a write; without it the session is read-only. */
  readonly transaction?: Transaction;
  /** Where statements run: the transaction, a snapshot, or the database itself. */
  readonly connection: Connection;
  readonly principal: Principal;
  readonly now: Date;
  /** In epoch milliseconds. */
  readonly deadline: number;
  /** Every write appends to this, cascades and bulk statements too. */
  readonly changes: Change[];
  /** Run once the transaction has committed. */
  readonly afterCommit: (() => void)[];
  /** Once set, the transaction rolls back and the call fails with `TransactionFailed`. */
  rollbackOnly: boolean;
}

export function newSession(
  database: Database,
  principal: Principal,
  deadline: number,
  transaction?: Transaction,
): Session {
  return {
    database,
    transaction,
    connection: transaction ?? database,
    principal,
    now: new Date(),
    deadline,
    changes: [],
    afterCommit: [],
    rollbackOnly: false,
  };
}
