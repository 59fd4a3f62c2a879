import type { Violation } from '../../errors/gateway-error.js';
import type { Entity, Field } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Access } from '../session.js';
import { fieldPath, inverseOf, isGenerated } from './entity-plan.js';
import type { ColumnRelation, EntityPlan } from './entity-plan.js';
import { missingReference, notFound, staleRow, throwIfAny } from './faults.js';
import { identityOf, isAbsent, pick, sameValue } from './field-values.js';
import { across, Node } from './node.js';
import { ownValue } from './ownership.js';
import { lockWithParents } from './parents.js';
import type { Unit } from './unit.js';

/** One object of the input, and then the node that it stands for. */
export interface Item {
  readonly input: Row;
  readonly path: string;
  /** The node that holds it, and the relation that it is in, if the item has the foreign key. */
  readonly parent?: { readonly node: Node; readonly relation: ColumnRelation };
  /** It is inserted without looking for a stored row. */
  readonly isNew?: boolean;
  /** It must be stored, and still have these values. */
  readonly expected?: Row;
  /** The members that its relations had when it was read. */
  readonly seen?: Readonly<Record<string, readonly Row[]>>;
  node?: Node;
  /** Whether its relations are to be merged too. */
  expands?: boolean;
}

/** One pass of inputs into a unit. */
export interface Merge {
  readonly unit: Unit;
  /** Limits the fields and relations that are taken; undefined for the values of a user's own code. */
  readonly access: Access | undefined;
  readonly upsert: boolean;
  /** The nodes of inputs that other inputs refer to as objects. */
  readonly nodeOf?: Map<Row, Node>;
  /** The children that a sent relation no longer holds. */
  readonly released: { readonly node: Node; readonly relation: ColumnRelation; readonly path: string }[];
}

/** What may happen to the items: a root may be either, a related one as its cascade says. */
export interface Rights {
  readonly root?: boolean;
  readonly persist: boolean;
  readonly merge: boolean;
}

/** Gives each item its node, stored or new, and applies its fields. */
export async function resolve(
  merge: Merge,
  entity: Entity,
  items: readonly Item[],
  rights: Rights,
): Promise<void> {
  const { unit } = merge;
  const plan = unit.planOf(entity);
  const natural = merge.upsert ? entity.naturalKey : undefined;
  const probes = items.map((item) => probeOf(merge, plan, item, natural));
  const byNatural = (probe: Row): boolean =>
    natural !== undefined && (rights.root === true || identityOf(entity.key, probe) === undefined);
  // A key that includes the parent's can only be that of one of its children, and those are loaded.
  const siblingsOnly = items[0]?.parent?.relation.join.targetFields.every((it) => entity.key.includes(it));
  const open = probes.filter((probe) => probe !== undefined);
  const keyed = siblingsOnly
    ? []
    : open.filter((it) => !byNatural(it) && identityOf(entity.key, it) !== undefined);
  if (keyed.length > 0) await lockWithParents(unit, entity, keyed);
  const naturals = new Map<string | undefined, Node>();
  if (natural) {
    for (const node of await unit.lock(entity, natural, open.filter(byNatural))) {
      naturals.set(identityOf(natural, node.row), node);
    }
  }

  const missing: Violation[] = [];
  const stale: Violation[] = [];
  items.forEach((item, index) => {
    const probe = probes[index];
    const matched = probe && natural && byNatural(probe) ? natural : entity.key;
    const identity = probe && identityOf(matched, probe);
    const known = probe && (matched === natural ? naturals.get(identity) : unit.byKey(entity, probe));
    item.node = merge.nodeOf?.get(item.input) ?? known;
    if (item.node) {
      if (rights.merge || (rights.persist && !item.node.stored)) {
        stale.push(...apply(merge, item, item.node, rights));
      } else if (!item.node.merged) item.node.path = item.path;
    } else if (item.expected) {
      if (Object.keys(item.expected).length > 0) stale.push(staleRow(item.path, entity));
      else missing.push(notFound(item.path, entity));
    } else if (identity !== undefined && !(rights.persist && isFreeKey(plan, matched, probe))) {
      missing.push((rights.root ? notFound : missingReference)(item.path, entity));
    } else if (!rights.persist || (rights.root && natural && identity === undefined)) {
      requireFields(unit, item.path, matched, probe ?? {});
    } else {
      item.node = unit.add(
        new Node(plan, item.path),
        matched === natural || plan.generatesKey ? undefined : identity,
      );
      if (matched === natural && identity !== undefined) naturals.set(identity, item.node);
      apply(merge, item, item.node, rights);
    }
    if (item.node) merge.nodeOf?.set(item.input, item.node);
  });
  throwIfAny(missing, rights.root ? 'NotFound' : 'Conflict');
  throwIfAny(stale, 'OptimisticLock');
}

/** A generated key names a stored row, unless it is the zero that a client's integer starts as. */
function isFreeKey(
  { entity, generatesKey }: EntityPlan,
  matched: readonly Field[],
  probe: Row = {},
): boolean {
  if (matched !== entity.key || !generatesKey) return true;
  return entity.key.some((field) => isGenerated(field) && !probe[field.name]);
}

export function requireFields(unit: Unit, path: string, fields: readonly Field[], row: Row): void {
  for (const field of fields.filter(({ name }) => isAbsent(row[name]))) {
    unit.reject(`${path}.${fieldPath(field)}`, 'required', 'is required to identify the row');
  }
}

/** The values that identify an item, from its fields, the objects it refers to, its parent and its owner. */
function probeOf(merge: Merge, plan: EntityPlan, item: Item, natural?: readonly Field[]): Row | undefined {
  const { input, parent } = item;
  if (item.isNew || merge.nodeOf?.has(input)) return undefined;
  const { key, owner } = plan.entity;
  const fields = natural ? [...key, ...natural] : key;
  const probe = pick(fields, input);
  for (const relation of plan.references) {
    const target = input[relation.name];
    if (isAbsent(target)) continue;
    for (const [name, value] of Object.entries(across(inverseOf(relation), target as Row)))
      probe[name] ??= value;
  }
  if (parent) Object.assign(probe, across(parent.relation, parent.node.row));
  if (merge.unit.scoped && owner?.via.length === 0 && fields.includes(owner.field)) {
    const own = ownValue(owner.field, merge.unit.session);
    if (!key.includes(owner.field)) probe[owner.field.name] = own;
    else if (!plan.generatesKey || !isGenerated(owner.field)) probe[owner.field.name] ??= own;
  }
  return probe;
}

/** Copies the item's fields to its node, and gives the signs that the stored row is not the one it read. */
function apply(merge: Merge, item: Item, node: Node, rights: Rights): Violation[] {
  const { input } = item;
  const { row, stored, entity, merged } = node;
  if (merged && rights.root) {
    throwIfAny(
      [{ path: item.path, rule: 'unique', message: `has the same key as ${node.path}` }],
      'Conflict',
    );
  }
  for (const { name } of node.plan.writable(merge.access)[stored ? 'update' : 'insert']) {
    const value = input[name];
    // A second copy of a row, such as the customer in each of two orders, adds only its own changes.
    if (value !== undefined && !(merged && sameValue(value, stored?.[name]))) row[name] = value;
  }
  if (!merged) [node.path, node.merged, item.expands] = [item.path, true, true];
  if (!stored) return [];
  const { version } = entity;
  if (
    version &&
    merge.access &&
    !merge.upsert &&
    isAbsent(input[version.name]) &&
    (rights.root || node.dirty)
  ) {
    merge.unit.reject(node.pathTo(version), 'required', `is required to change a stored ${entity.name}`);
  }
  const sent = version && !isAbsent(input[version.name]) ? pick([version], input) : undefined;
  const expected = Object.entries(item.expected ?? sent ?? {});
  const differs = expected.some(([name, value]) => !sameValue(value, stored[name]));
  return differs ? [staleRow(version ? node.pathTo(version) : item.path, entity)] : [];
}
