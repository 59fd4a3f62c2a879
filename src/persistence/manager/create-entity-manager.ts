import { GatewayError } from '../../errors/gateway-error.js';
import type { Entity } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { hasColumns, leadsToShared, removesWith } from '../write/entity-plan.js';
import { notFound, staleRow, throwIfAny } from '../write/faults.js';
import { identityOf, isAbsent, pick, sameValue } from '../write/field-values.js';
import { across } from '../write/node.js';
import { findStored, transactionOf } from '../write/stored-rows.js';
import type { EntityManager, EntityState, FindOptions, Propagation } from './entity-manager.js';
import { cascadePersist } from './flush.js';
import { copyMembers, membersOf } from './identity-map.js';
import type { Entry } from './identity-map.js';
import { entityNamed, exactKey, graphOf } from './names.js';
import { count, findAll } from './queries.js';
import type { SessionManager } from './session-manager.js';

export function createEntityManager(manager: SessionManager): EntityManager {
  const { model, map, session } = manager;
  const stateOf = (row: object): EntityState => {
    map.catchUp();
    const entry = map.entries.get(row);
    if (entry) return entry.removed ? 'removed' : 'managed';
    const gone = map.former.get(row);
    return gone === undefined ? 'new' : gone ? 'removed' : 'detached';
  };
  return {
    persist: (name, row) => persist(manager, entityNamed(model, name), row),
    async find(name, key, options) {
      const entity = entityNamed(model, name);
      return find(manager, entity, exactKey(entity, key), options);
    },
    findAll: async (name, options) => findAll(manager, entityNamed(model, name), options),
    count: async (name, where) => count(manager, entityNamed(model, name), where),
    getReference(name, key) {
      const entity = entityNamed(model, name);
      return reference(manager, entity, exactKey(entity, key));
    },
    merge: async (name, row) => merge(manager, entityNamed(model, name), row, new Map()),
    remove: (row) => remove(manager, managedEntry(manager, row, 'remove')),
    flush: () => manager.flush(),
    refresh: async (row) => refresh(manager, managedEntry(manager, row, 'refresh')),
    detach(row) {
      const entry = map.entries.get(row);
      if (entry) map.drop(entry, false);
    },
    clear: () => map.clear(),
    contains: (row) => stateOf(row) === 'managed',
    stateOf,
    setRollbackOnly() {
      transactionOf(session);
      session.rollbackOnly = true;
    },
    getRollbackOnly: () => session.rollbackOnly,
    transactional: (propagation, work) => transactional(manager, propagation, work),
  };
}

function managedEntry({ map }: SessionManager, row: object, method: string): Entry {
  map.catchUp();
  const entry = map.entries.get(row);
  if (entry) return entry;
  throw new Error(`${method} takes a managed entity; get one from find, getReference, persist or merge`);
}

function persist({ map, session }: SessionManager, entity: Entity, row: Row): Row {
  transactionOf(session);
  map.catchUp();
  if (map.former.get(row) === false)
    throw new Error(`persist was given a detached ${entity.name}; use merge`);
  const entry =
    map.entries.get(row) ?? map.add({ entity, row, status: 'pending', removed: false, snapshot: {} });
  entry.removed = false;
  cascadePersist(map, entry);
  return row;
}

async function find(
  manager: SessionManager,
  entity: Entity,
  key: Row,
  { load, lock = false }: FindOptions = {},
): Promise<Row | null> {
  const { map, loader, session } = manager;
  if (lock) transactionOf(session);
  map.catchUp();
  const identity = identityOf(entity.key, key);
  if (identity === undefined) return null;
  let entry = map.find(entity, identity);
  if (!entry || entry.status === 'reference' || (lock && entry.status === 'loaded'))
    entry = await loader.byKey(entity, key, lock);
  if (!entry || entry.removed) return null;
  if (load) await loader.graph(entry, graphOf(entity, load));
  return entry.row;
}

function reference({ map }: SessionManager, entity: Entity, key: Row): Row {
  map.catchUp();
  const identity = identityOf(entity.key, key);
  if (identity === undefined) throw new TypeError(`A reference to a ${entity.name} needs its whole key`);
  const entry =
    map.find(entity, identity) ??
    map.add({ entity, row: key, status: 'reference', removed: false, snapshot: { ...key } });
  return entry.row;
}

async function merge(
  manager: SessionManager,
  entity: Entity,
  source: Row,
  copies: Map<Row, Row>,
  parentKey: Row = {},
): Promise<Row> {
  const { map, session } = manager;
  transactionOf(session);
  const known = copies.get(source) ?? map.entries.get(source)?.row;
  if (known) return known;
  const state = { ...source, ...parentKey };
  const key = exactKey(entity, entity.key.length === 1 ? state[entity.key[0]?.name ?? ''] : state);
  const found = await find(manager, entity, key);
  const { version, keyGeneration } = entity;
  if (!found && keyGeneration.strategy !== 'assigned' && identityOf(entity.key, key) !== undefined) {
    throwIfAny([notFound(entity.name, entity)], 'NotFound');
  }
  if (
    found &&
    version &&
    !isAbsent(source[version.name]) &&
    !sameValue(source[version.name], found[version.name])
  ) {
    throwIfAny([staleRow(entity.name, entity)], 'OptimisticLock');
  }
  const copy =
    copies.get(source) ?? found ?? persist(manager, entity, { ...(identityOf(entity.key, key) ? key : {}) });
  copies.set(source, copy);
  const names = [...entity.fields.values()]
    .filter((field) => !(found && entity.key.includes(field)))
    .map(({ name }) => name);
  copyMembers(names, state, copy);
  for (const relation of entity.relations.values()) {
    if (source[relation.name] === undefined) continue;
    const { target } = relation;
    const inherited =
      hasColumns(relation) && !relation.join.owning && found ? across(relation, copy) : undefined;
    const members = await Promise.all(
      membersOf(source, relation).map(async (member) =>
        relation.cascade.merge
          ? merge(manager, target, member, copies, inherited)
          : (copies.get(member) ??
            (identityOf(target.key, member) === undefined
              ? member
              : reference(manager, target, pick(target.key, member)))),
      ),
    );
    copy[relation.name] = relation.collection ? members : (members[0] ?? null);
  }
  return copy;
}

function remove(manager: SessionManager, entry: Entry): void {
  const { map, session } = manager;
  const { entity, row } = entry;
  transactionOf(session);
  if (entry.removed) return;
  if (entry.status === 'pending') map.drop(entry, true);
  entry.removed = true;
  // The flush follows every cascade in the database; this shows it at once in the children that are loaded.
  for (const relation of entity.relations.values()) {
    const { target } = relation;
    if (!removesWith(relation) || (entity.softDelete && !target.softDelete) || leadsToShared(relation))
      continue;
    for (const member of membersOf(row, relation)) {
      const child = map.entries.get(member);
      if (child) remove(manager, child);
    }
  }
}

async function refresh({ context, session, loader }: SessionManager, entry: Entry): Promise<void> {
  const { entity, row, snapshot } = entry;
  const key = pick(entity.key, snapshot);
  const rows = await findStored(context.reader, session, entity, entity.key, [key], {});
  if (rows.length === 0) throwIfAny([notFound(entity.name, entity)], 'NotFound');
  const loaded = [...entity.relations.keys()].filter((name) => row[name] !== undefined);
  for (const name of [...entity.fields.keys(), ...loaded]) delete row[name];
  Object.assign(row, key);
  Object.assign(entry, {
    status: 'reference',
    removed: false,
    stored: undefined,
    snapshot: key,
  } satisfies Partial<Entry>);
  await loader.adopt(entity, rows);
  await loader.graph(entry, graphOf(entity, loaded));
}

async function transactional<T>(
  manager: SessionManager,
  propagation: Propagation,
  work: () => Promise<T>,
): Promise<T> {
  const { session } = manager;
  if (propagation === 'nested') return manager.savepoint(work);
  if (propagation === 'mandatory') transactionOf(session);
  if (propagation === 'never' && session.transaction) {
    throw new GatewayError('TransactionFailed', 'This work must not run in a transaction.');
  }
  try {
    return await work();
  } catch (error) {
    if (session.transaction) session.rollbackOnly = true;
    throw error;
  }
}
