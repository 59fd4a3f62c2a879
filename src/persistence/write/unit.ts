import type { Violation } from '../../errors/gateway-error.js';
import type { Entity, Field, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Transaction } from '../database/database.js';
import type { EntityManager } from '../manager/entity-manager.js';
import type { AfterLoad, LoadOptions, Reader } from '../reader.js';
import type { Session } from '../session.js';
import { inverseOf, leadsToShared } from './entity-plan.js';
import type { ColumnRelation, EntityPlan } from './entity-plan.js';
import { groupBy, identityOf, indexRows } from './field-values.js';
import { across, Node } from './node.js';
import { findStored, transactionOf, unscoped } from './stored-rows.js';

/** What all the writes of one model share. */
export interface WriteContext {
  readonly reader: Reader;
  readonly afterLoad: AfterLoad;
  planOf(entity: Entity, session: Session): EntityPlan;
  entityManager(session: Session): EntityManager;
  /** A row that the session's entity manager has read, by the identity of its key. */
  managedRow(session: Session, entity: Entity, identity: string): Row | undefined;
}

/** `all` reaches other partners' rows and deleted ones, for what the database would do to them. */
export type Reach = 'visible' | 'deleted' | 'all';

/** The rows that one write involves. They are gathered and changed here, and then stored together. */
export class Unit {
  readonly nodes: Node[] = [];
  readonly violations: Violation[] = [];
  readonly transaction: Transaction;
  readonly scoped: boolean;
  readonly #byEntity = new Map<Entity, Node[]>();
  readonly #byKey = new Map<Entity, Map<string | undefined, Node>>();
  readonly #referenced = new Map<Entity, Row[]>();

  constructor(
    readonly context: WriteContext,
    readonly session: Session,
  ) {
    this.transaction = transactionOf(session);
    this.scoped = session.principal.access.scoped;
  }

  planOf(entity: Entity): EntityPlan {
    return this.context.planOf(entity, this.session);
  }

  /** The nodes of each entity. */
  get groups(): ReadonlyMap<Entity, readonly Node[]> {
    return this.#byEntity;
  }

  nodesOf(entity: Entity): readonly Node[] {
    return this.#byEntity.get(entity) ?? [];
  }

  byKey(entity: Entity, row: Row): Node | undefined {
    return this.#byKey.get(entity)?.get(identityOf(entity.key, row));
  }

  /** Adds a node; with the identity of its key, `byKey` finds it. */
  add(node: Node, identity?: string): Node {
    const { entity } = node;
    this.nodes.push(node);
    const peers = this.#byEntity.get(entity);
    if (peers) peers.push(node);
    else this.#byEntity.set(entity, [node]);
    if (identity !== undefined) {
      const index = this.#byKey.get(entity) ?? new Map<string, Node>();
      this.#byKey.set(entity, index.set(identity, node));
    }
    return node;
  }

  /** The node of a stored row that is locked. */
  hold(entity: Entity, row: Row): Node {
    return (
      this.byKey(entity, row) ??
      this.add(new Node(this.planOf(entity), entity.name, row), identityOf(entity.key, row))
    );
  }

  reject(path: string, rule: string, message: string): void {
    this.violations.push({ path, rule, message });
  }

  /** A partner's own rows never lead to a change in shared rows. */
  bars(relation: Relation): boolean {
    return this.scoped && leadsToShared(relation);
  }

  /** Locks the rows whose `fields` equal those of a probe, and gives their nodes. */
  async lock(
    entity: Entity,
    fields: readonly Field[],
    probes: readonly Row[],
    reach: Reach = 'visible',
  ): Promise<Node[]> {
    const found = new Set<Node>();
    const byKey = isKey(entity, fields);
    const wanted = probes.filter((probe) => {
      const known = byKey ? this.byKey(entity, probe) : undefined;
      if (known) found.add(known);
      return !known;
    });
    for (const row of await this.#read(entity, fields, wanted, reach, { lock: true }))
      found.add(this.hold(entity, row));
    return [...found];
  }

  /** Locks the stored children of those parents that do not hold them all yet. */
  async lockChildren(relation: ColumnRelation, parents: readonly Node[]): Promise<void> {
    const wanting = parents.filter((parent) => !parent.holdsAll(relation));
    if (wanting.length === 0) return;
    const probes = wanting.map((parent) => across(relation, parent.stored ?? parent.row));
    await this.lock(relation.target, relation.join.targetFields, probes);
    for (const parent of wanting) (parent.loaded ??= new Set()).add(relation);
  }

  /** The nodes that will refer to a parent once the unit is stored. */
  childrenBy(relation: ColumnRelation): (parent: Node) => readonly Node[] {
    const { sourceFields, targetFields } = relation.join;
    const inverse = inverseOf(relation);
    const groups = groupBy(
      this.nodesOf(relation.target).filter((node) => node.live),
      (node) => node.awaited?.get(inverse) ?? identityOf(targetFields, node.row),
    );
    groups.delete(undefined);
    return (parent) => {
      const identity = identityOf(sourceFields, parent.row);
      const former = parent.stored ? identityOf(sourceFields, parent.stored) : identity;
      const linked = groups.get(parent);
      const keyed = groups.get(identity);
      // The database makes the children follow a change to the field that they refer to.
      const following =
        former === identity ? undefined : groups.get(former)?.filter((it) => !it.moves(inverse));
      return keyed || following
        ? [...(linked ?? []), ...(keyed ?? []), ...(following ?? [])]
        : (linked ?? []);
    };
  }

  /** Finds rows that are only referred to, without a lock, and reads none that is already known. */
  async find(
    entity: Entity,
    fields: readonly Field[],
    probes: readonly Row[],
    reach: Reach = 'visible',
  ): Promise<Map<string | undefined, Row>> {
    const referenced = this.#referenced.get(entity) ?? [];
    const index = indexRows(fields, [...referenced, ...this.nodesOf(entity).map(({ row }) => row)]);
    const byKey = fields.length === 1 && isKey(entity, fields);
    const wanted = probes.filter((probe) => {
      const identity = identityOf(fields, probe);
      if (identity === undefined || index.has(identity)) return false;
      const managed = byKey ? this.context.managedRow(this.session, entity, identity) : undefined;
      if (managed) index.set(identity, managed);
      return !managed;
    });
    const rows = await this.#read(entity, fields, wanted, reach, {});
    for (const row of rows) index.set(identityOf(fields, row), row);
    if (reach === 'visible') this.#referenced.set(entity, referenced.concat(rows));
    return index;
  }

  #read(
    entity: Entity,
    fields: readonly Field[],
    probes: readonly Row[],
    reach: Reach,
    options: LoadOptions,
  ): Promise<Row[]> {
    const session = reach === 'all' ? unscoped(this.session) : this.session;
    const includeDeleted = reach !== 'visible';
    return findStored(this.context.reader, session, entity, fields, probes, { ...options, includeDeleted });
  }
}

function isKey({ key }: Entity, fields: readonly Field[]): boolean {
  return fields.length === key.length && fields.every((field) => key.includes(field));
}
