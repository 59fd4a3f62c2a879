import type { Violation } from '../../errors/gateway-error.js';
import type { Entity, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { hasColumns, hasTable, inverseOf } from './entity-plan.js';
import type { ColumnRelation, TableRelation } from './entity-plan.js';
import { denied, missingReference, throwIfAny } from './faults.js';
import { identityOf, indexRows, isAbsent } from './field-values.js';
import { storedLinks } from './links.js';
import { across, Node } from './node.js';
import { removeNodes } from './removal.js';
import { requireFields, resolve } from './resolve.js';
import type { Item, Merge, Rights } from './resolve.js';

/** An item that has its node. */
type Holder = Item & { readonly node: Node };

/** Brings inputs into the unit with all that they cascade to, a level of one relation at a time. */
export async function mergeInputs(merge: Merge, roots: ReadonlyMap<Entity, readonly Item[]>): Promise<void> {
  for (const [entity, items] of roots)
    await resolve(merge, entity, items, { root: true, persist: true, merge: true });
  for (const [entity, items] of roots) await expand(merge, entity, items);
  await removeOrphans(merge);
}

async function expand(merge: Merge, entity: Entity, items: readonly Item[], from?: Relation): Promise<void> {
  for (const relation of merge.unit.planOf(entity).relations) {
    if (relation === from?.inverse) continue;
    const holders = items.filter((item): item is Holder => sends(merge, item, relation));
    if (holders.length === 0) continue;
    if (hasTable(relation)) await mergeLinks(merge, relation, holders);
    else if (!hasColumns(relation)) continue;
    else if (relation.join.owning) await mergeReference(merge, relation, holders);
    else await mergeChildren(merge, relation, holders);
  }
}

function sends({ access }: Merge, { input, expands }: Item, relation: Relation): boolean {
  const value = input[relation.name];
  if (!expands || value === undefined || (value === null && relation.collection)) return false;
  return !access || (!relation.hidden && access.canWrite(relation));
}

function rightsAlong({ unit, access }: Merge, relation: Relation): Rights {
  // A flush brings every changed entity as a root, so what it holds are references.
  return access && !unit.bars(relation) ? relation.cascade : { persist: false, merge: false };
}

/** Whether a foreign key takes the input's value; a key field counts once it has found the row. */
function mayPoint({ access }: Merge, node: Node, { join }: ColumnRelation): boolean {
  const writable = node.plan.writable(access)[node.stored ? 'update' : 'insert'];
  return join.sourceFields.some((field) => writable.includes(field));
}

function itemsIn({ input, path }: Holder, { name, collection }: Relation, parent?: Item['parent']): Item[] {
  const value = input[name];
  if (!collection) return isAbsent(value) ? [] : [{ input: value as Row, path: `${path}.${name}`, parent }];
  return (value as Row[]).map((it, index) => ({ input: it, path: `${path}.${name}[${index}]`, parent }));
}

/** The rows that items stand for, where the items do not hold the foreign key: by cascade, or only by key. */
async function resolveTargets(
  merge: Merge,
  relation: Relation,
  items: Item[],
): Promise<Map<Item, Node | Row>> {
  const { target } = relation;
  const rights = rightsAlong(merge, relation);
  if (rights.persist || rights.merge) {
    await resolve(merge, target, items, rights);
    await expand(merge, target, items, relation);
    return new Map(items.flatMap((item) => (item.node ? [[item, item.node] as const] : [])));
  }
  const targets = new Map<Item, Node | Row>();
  const wanted: Item[] = [];
  for (const item of items) {
    const node = merge.nodeOf?.get(item.input);
    // A foreign key is checked with all the others, once the hooks have run.
    const direct = hasColumns(relation) && identityOf(relation.join.targetFields, item.input) !== undefined;
    if (node ?? direct) targets.set(item, node ?? item.input);
    else if (identityOf(target.key, item.input) !== undefined) wanted.push(item);
    else requireFields(merge.unit, item.path, target.key, item.input);
  }
  const found = await merge.unit.find(
    target,
    target.key,
    wanted.map(({ input }) => input),
  );
  const missing: Violation[] = [];
  for (const item of wanted) {
    const row = found.get(identityOf(target.key, item.input));
    if (row) targets.set(item, row);
    else missing.push(missingReference(item.path, target));
  }
  throwIfAny(missing, 'Conflict');
  return targets;
}

/** A client that changes a foreign key sends back the object that it read, and the other way round. */
function objectDecides({ unit }: Merge, { input, node, path }: Holder, relation: ColumnRelation): boolean {
  const { sourceFields, targetFields } = relation.join;
  const sent = identityOf(sourceFields, input);
  const object = input[relation.name] as Row | null;
  if (object === null) return sent === undefined;
  const stored = node.stored && identityOf(sourceFields, node.stored);
  const named = identityOf(targetFields, object);
  if (sent === named || sent === stored || sourceFields.every(({ name }) => input[name] === undefined))
    return true;
  if (named !== undefined && named === stored) return false;
  if (sent === undefined || sent === '0') return true;
  const names = sourceFields.map(({ name }) => name).join(', ');
  unit.reject(
    `${path}.${relation.name}`,
    'consistent',
    `is not the ${relation.target.name} that ${names} names`,
  );
  return false;
}

async function mergeReference(
  merge: Merge,
  relation: ColumnRelation,
  holders: readonly Holder[],
): Promise<void> {
  const nodes = new Map<Item, Node>();
  for (const holder of holders) {
    const { node } = holder;
    const [item] = itemsIn(holder, relation);
    if (!mayPoint(merge, node, relation)) {
      // The key stays, but the row that it names may still be changed through a cascade.
      const { sourceFields, targetFields } = relation.join;
      const current = identityOf(sourceFields, node.row);
      if (item && current !== undefined && current === identityOf(targetFields, item.input))
        nodes.set(item, node);
    } else if (!objectDecides(merge, holder, relation)) continue;
    else if (item) nodes.set(item, node);
    else node.pointAtNothing(relation);
  }
  for (const [item, target] of await resolveTargets(merge, relation, [...nodes.keys()])) {
    nodes.get(item)?.pointAt(relation, target);
  }
}

async function mergeChildren(
  merge: Merge,
  relation: ColumnRelation,
  holders: readonly Holder[],
): Promise<void> {
  const { unit } = merge;
  const inverse = inverseOf(relation);
  await unit.lockChildren(
    relation,
    holders.map(({ node }) => node),
  );
  const childrenOf = holders.some(({ node }) => node.stored) ? unit.childrenBy(relation) : undefined;
  const families = holders.map((holder) => ({
    holder,
    before: childrenOf?.(holder.node).filter((child) => !child.moves(inverse)) ?? [],
    items: itemsIn(holder, relation, { node: holder.node, relation }),
  }));
  const items = families.flatMap((family) => family.items);
  await resolve(merge, relation.target, items, rightsAlong(merge, relation));
  for (const { holder, before, items: members } of families) {
    const kept = new Set<Node>();
    for (const { node, path } of members) {
      if (!node) continue;
      if (kept.has(node))
        throwIfAny([{ path, rule: 'unique', message: `has the same key as ${node.path}` }], 'Conflict');
      kept.add(node);
      node.pointAt(inverse, holder.node);
      if (node.stored && node.moves(inverse)) checkMove(merge, node, relation, path);
    }
    const path = `${holder.path}.${relation.name}`;
    const seen = wasSeen(holder, relation);
    for (const node of before)
      if (!kept.has(node) && seen(node.row)) merge.released.push({ node, relation, path });
  }
  await expand(merge, relation.target, items, relation);
}

/** A member that was added after the sender read the relation is not one that the sender took out. */
function wasSeen({ seen }: Item, { name, target }: Relation): (row: Row) => boolean {
  const members = seen?.[name];
  if (!members) return () => true;
  const index = indexRows(target.key, members);
  return (row) => index.has(identityOf(target.key, row));
}

function checkMove(merge: Merge, child: Node, relation: ColumnRelation, path: string): void {
  const { source, target } = relation;
  if (merge.unit.bars(relation)) throw denied(path, `a shared ${target.name} cannot be changed from here`);
  if (mayPoint(merge, child, inverseOf(relation))) return;
  merge.unit.reject(path, 'updatable', `a stored ${target.name} cannot be moved from its ${source.name}`);
}

async function mergeLinks(merge: Merge, relation: TableRelation, holders: readonly Holder[]): Promise<void> {
  const { key } = relation.target;
  const members = holders.map((holder) => itemsIn(holder, relation));
  const targets = await resolveTargets(merge, relation, members.flat());
  const stored = await storedLinks(
    merge.unit,
    relation,
    holders.map(({ node }) => node),
  );
  holders.forEach((holder, index) => {
    const { node } = holder;
    const rows = (members[index] ?? []).map((item) => targets.get(item)).filter((it) => it !== undefined);
    const before = stored.get(node) ?? [];
    const seen = wasSeen(holder, relation);
    const sent = rows.map((it) => (it instanceof Node ? it.row : it));
    const after = [...new Set([...sent, ...before.filter((row) => !seen(row))])];
    const held = indexRows(key, before);
    if (after.length === held.size && after.every((row) => held.has(identityOf(key, row)))) return;
    (node.relinks ??= new Map()).set(relation, { before, after });
    node.touched = true;
  });
}

/** Runs last, because a child that one parent lets go may be taken by another. */
async function removeOrphans(merge: Merge): Promise<void> {
  const { unit } = merge;
  const orphans: Node[] = [];
  for (const { node, relation, path } of merge.released) {
    const inverse = inverseOf(relation);
    if (node.moves(inverse)) continue;
    node.path = path;
    if (relation.orphanRemoval && !unit.bars(relation)) orphans.push(node);
    else if (inverse.join.sourceFields.some((field) => field.nullable)) {
      checkMove(merge, node, relation, path);
      node.pointAtNothing(inverse);
    } else {
      const message = `leaves out a stored ${relation.target.name}, which cannot be without its ${relation.source.name}`;
      throwIfAny([{ path, rule: 'foreignKey', message }], 'Conflict');
    }
  }
  for (const [entity, nodes] of [...unit.groups]) {
    for (const relation of unit.planOf(entity).references) {
      if (!relation.orphanRemoval || unit.bars(relation)) continue;
      const left = nodes.flatMap((node) => (node.stored && node.moves(relation) ? [node.stored] : []));
      const probes = left.map((row) => across(relation, row));
      const targets = await unit.lock(relation.target, relation.join.targetFields, probes);
      const holdersOf = unit.childrenBy(inverseOf(relation));
      orphans.push(...targets.filter((target) => holdersOf(target).length === 0));
    }
  }
  if (orphans.length > 0) await removeNodes(unit, orphans);
}
