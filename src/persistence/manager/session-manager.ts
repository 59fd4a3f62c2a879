import type { Entity, Model } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Session } from '../session.js';
import { transactionOf } from '../write/stored-rows.js';
import type { WriteContext } from '../write/unit.js';
import { isWriting } from '../write/write-unit.js';
import { createEntityManager } from './create-entity-manager.js';
import type { EntityManager } from './entity-manager.js';
import { flush } from './flush.js';
import { IdentityMap } from './identity-map.js';
import type { Entry } from './identity-map.js';
import { Loader } from './loader.js';

/** The state behind one session's entity manager. */
export class SessionManager {
  readonly map: IdentityMap;
  readonly loader: Loader;
  readonly entityManager: EntityManager;
  readonly #busy = new Set<Entry>();

  constructor(
    readonly model: Model,
    readonly context: WriteContext,
    readonly session: Session,
  ) {
    this.map = new IdentityMap(session.changes);
    this.loader = new Loader(context, session, this.map);
    this.entityManager = createEntityManager(this);
  }

  storedRow(entity: Entity, identity: string): Row | undefined {
    this.map.catchUp();
    return this.map.find(entity, identity)?.stored;
  }

  /** A read-only session writes nothing, whatever its code does to the objects. */
  async flush(): Promise<void> {
    if (this.session.transaction) await flush(this.context, this.session, this.map, this.#busy);
  }

  async savepoint<T>(work: () => Promise<T>): Promise<T> {
    const { session } = this;
    const transaction = transactionOf(session);
    if (isWriting(transaction)) {
      throw new Error(
        'A hook cannot start a nested transaction, because the hooks of other rows run beside it',
      );
    }
    await this.flush();
    const restoreObjects = this.map.checkpoint();
    const { rollbackOnly } = session;
    const [changes, afterCommit] = [session.changes.length, session.afterCommit.length];
    try {
      return await transaction.savepoint(async () => {
        const result = await work();
        await this.flush();
        return result;
      });
    } catch (error) {
      session.changes.length = changes;
      session.afterCommit.length = afterCommit;
      session.rollbackOnly = rollbackOnly;
      restoreObjects();
      throw error;
    }
  }
}
