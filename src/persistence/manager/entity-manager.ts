import type { EntityRow, RelationName, SchemaTypes } from '../../model/schema-types.js';
import type { Specification } from '../query/criteria/specification.js';
import type { Sort } from '../query/sort.js';

export type EntityState = 'new' | 'managed' | 'detached' | 'removed';

export type Propagation = 'required' | 'mandatory' | 'never' | 'nested';

type Name<S extends SchemaTypes> = keyof S & string;

/** Some of an entity's fields and relations, at any depth. */
export type Draft<T> = T extends Date | Uint8Array
  ? T
  : T extends readonly (infer Item)[]
    ? Draft<Item>[]
    : T extends object
      ? { [K in keyof T]?: Draft<T[K]> }
      : T;

export interface FindOptions<S extends SchemaTypes = SchemaTypes, E extends keyof S = keyof S> {
  /** The relations to load with the entity, such as `['lines', 'lines.product']`; none by default. */
  readonly load?: readonly (RelationName<S, E> | `${RelationName<S, E>}.${string}`)[];
  /** Keeps other transactions from changing the row until this one ends. */
  readonly lock?: boolean;
}

export interface FindAllOptions<
  S extends SchemaTypes = SchemaTypes,
  E extends keyof S = keyof S,
> extends Pick<FindOptions<S, E>, 'load'> {
  readonly where?: Specification<EntityRow<S, E>>;
  /** The key settles what this leaves open. */
  readonly sort?: readonly Sort[];
  readonly limit?: number;
  readonly offset?: number;
}

/**
 * The entities of one operation, as plain objects: one object a row, whose changes are written at `flush`
 * and when the operation ends. It reaches the caller's rows only, but all of their fields.
 */
export interface EntityManager<S extends SchemaTypes = SchemaTypes> {
  /** Makes a new object managed; a generated key is set on it at `flush`. */
  persist<E extends Name<S>>(entity: E, row: Draft<EntityRow<S, E>>): EntityRow<S, E>;
  /** Finds that are started together run as one statement. */
  find<E extends Name<S>>(
    entity: E,
    key: S[E]['key'],
    options?: FindOptions<S, E>,
  ): Promise<EntityRow<S, E> | null>;
  /** Like every query, it flushes first, and gives managed objects. */
  findAll<E extends Name<S>>(entity: E, options?: FindAllOptions<S, E>): Promise<EntityRow<S, E>[]>;
  count<E extends Name<S>>(entity: E, where?: Specification<EntityRow<S, E>>): Promise<number>;
  /** A managed object that holds only its key, without a statement. `find` and `refresh` fill it. */
  getReference<E extends Name<S>>(entity: E, key: S[E]['key']): EntityRow<S, E>;
  /** Copies an object's state to the managed one of its key, or to a new one, and gives that. */
  merge<E extends Name<S>>(entity: E, row: Draft<EntityRow<S, E>>): Promise<EntityRow<S, E>>;
  remove(row: object): void;
  flush(): Promise<void>;
  /** Reads a managed object again, with its loaded relations, dropping its changes. */
  refresh(row: object): Promise<void>;
  detach(row: object): void;
  clear(): void;
  contains(row: object): boolean;
  stateOf(row: object): EntityState;
  /** Lets the operation go on, but makes it end in a rollback and `TransactionFailed`. */
  setRollbackOnly(): void;
  getRollbackOnly(): boolean;
  /**
   * Runs `work` under a propagation rule. If it throws, `required` and `mandatory` mark the transaction
   * rollback-only, and `nested` undoes only that work, in the managed objects too.
   */
  transactional<T>(propagation: Propagation, work: () => Promise<T>): Promise<T>;
}
