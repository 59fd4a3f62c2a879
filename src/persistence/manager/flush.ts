import type { Entity, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Session } from '../session.js';
import { groupBy, identityOf, pick, sameValue } from '../write/field-values.js';
import { mergeInputs } from '../write/merge.js';
import { lockWithParents } from '../write/parents.js';
import { removeNodes } from '../write/removal.js';
import type { Item } from '../write/resolve.js';
import { Unit } from '../write/unit.js';
import type { WriteContext } from '../write/unit.js';
import { writeUnit } from '../write/write-unit.js';
import { copyMembers, membersOf, snapshotOf } from './identity-map.js';
import type { Entry, IdentityMap } from './identity-map.js';
import { changedFields } from './loader.js';

/** Hooks may change managed objects during a flush, which then goes round again. */
const mostRounds = 25;

/** Makes managed the new objects that an entry holds along relations that cascade `persist`. */
export function cascadePersist(map: IdentityMap, { entity, row }: Entry): void {
  for (const relation of entity.relations.values()) {
    if (!relation.cascade.persist) continue;
    const { target } = relation;
    for (const member of membersOf(row, relation)) {
      const named =
        target.keyGeneration.strategy !== 'assigned' && identityOf(target.key, member) !== undefined;
      if (named || map.entries.has(member) || map.former.has(member)) continue;
      cascadePersist(
        map,
        map.add({ entity: target, row: member, status: 'pending', removed: false, snapshot: {} }),
      );
    }
  }
}

function changedRelations({ entity, row, snapshot }: Entry): Relation[] {
  return [...entity.relations.values()].filter(
    ({ name }) => row[name] !== undefined && !sameValue(row[name], snapshot[name]),
  );
}

/** Writes what differs from the snapshots. `busy` holds the entries that an outer flush is writing. */
export async function flush(
  context: WriteContext,
  session: Session,
  map: IdentityMap,
  busy: Set<Entry>,
): Promise<void> {
  for (let round = 0; round < mostRounds; round++) {
    map.catchUp();
    for (const entry of map.entries.values()) if (!entry.removed) cascadePersist(map, entry);
    const due = [...map.entries.values()].filter(
      (entry) =>
        !busy.has(entry) &&
        (entry.removed ||
          entry.status === 'pending' ||
          changedFields(entry).length > 0 ||
          changedRelations(entry).length > 0),
    );
    if (due.length === 0) return;
    for (const entry of due) busy.add(entry);
    try {
      await writeEntries(new Unit(context, session), map, due);
    } catch (error) {
      // Some statements may have run, so code that catches this error must not be able to commit them.
      session.rollbackOnly = true;
      throw error;
    } finally {
      for (const entry of due) busy.delete(entry);
    }
  }
  throw new Error(`Hooks were still changing managed entities after ${mostRounds} flushes`);
}

async function writeEntries(unit: Unit, map: IdentityMap, due: readonly Entry[]): Promise<void> {
  const saved = due.filter((entry) => !entry.removed);
  const inputs = new Map<object, Row>(saved.map(({ row }) => [row, {}]));
  const items = new Map(saved.map((entry) => [entry, itemOf(map, entry, inputs)]));
  for (const entry of saved) entry.snapshot = snapshotOf(entry.entity, entry.row);
  const roots = new Map<Entity, Item[]>();
  for (const [entity, pairs] of groupBy(items, ([entry]) => entry.entity))
    roots.set(
      entity,
      pairs.map(([, item]) => item),
    );
  await mergeInputs({ unit, access: undefined, upsert: false, nodeOf: new Map(), released: [] }, roots);

  const removed = due.filter((entry) => entry.removed);
  for (const [entity, entries] of groupBy(removed, (entry) => entry.entity)) {
    await removeNodes(
      unit,
      await lockWithParents(
        unit,
        entity,
        entries.map(({ snapshot }) => snapshot),
      ),
    );
  }
  await writeUnit(unit, () => {
    for (const entry of removed) map.drop(entry, true);
    map.catchUp();
    for (const [entry, { node }] of items) {
      if (!node || node.removed) continue;
      map.absorb(entry, node.row);
      map.add(entry);
    }
  });
}

function itemOf(map: IdentityMap, entry: Entry, inputs: ReadonlyMap<object, Row>): Item {
  const { entity, row, snapshot, stored } = entry;
  const isNew = entry.status === 'pending';
  const changed = changedFields(entry);
  const rekeyed = isNew ? undefined : entity.key.find(({ name }) => changed.includes(name));
  if (rekeyed)
    throw new Error(`${entity.name}.${rekeyed.name} is part of the key, and cannot change once stored`);
  const input = copyMembers([...entity.key.map(({ name }) => name), ...changed], row, inputs.get(row));
  const seen: Record<string, Row[]> = {};
  for (const relation of changedRelations(entry)) {
    const members = membersOf(row, relation)
      .filter((member) => !(map.entries.get(member)?.removed ?? map.former.get(member)))
      .map((member) => inputs.get(member) ?? member);
    input[relation.name] = relation.collection ? members : (members[0] ?? null);
    if (snapshot[relation.name] !== undefined) seen[relation.name] = membersOf(snapshot, relation);
  }
  // Without a version, the fields that are being changed show whether another transaction got there first.
  const guards = entity.version
    ? [entity.version]
    : [...entity.fields.values()].filter(({ name }) => changed.includes(name));
  return {
    input,
    path: entity.name,
    isNew,
    seen,
    expected: isNew ? undefined : stored ? pick(guards, stored) : {},
  };
}
