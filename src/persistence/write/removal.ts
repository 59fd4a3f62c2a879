import type { Entity, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { instantFor } from './defaults.js';
import { hasColumns, hasTable, inverseOf, removesWith } from './entity-plan.js';
import type { ColumnRelation, TableRelation } from './entity-plan.js';
import { stillReferredTo } from './faults.js';
import { groupBy, identityOf, sameValue } from './field-values.js';
import { storedLinks } from './links.js';
import { across, isDeleted } from './node.js';
import type { Node } from './node.js';
import { ownersOf } from './ownership.js';
import type { Reach, Unit } from './unit.js';

interface Manner {
  /** Deletes even rows that are deleted softly otherwise, because the row they refer to goes. */
  readonly forGood: boolean;
  /** With hooks and the mapping's cascades, or else only as the database would. */
  readonly mapped: boolean;
}

/** Marks nodes as removed, with all that the mapping or the database removes or changes along with them. */
export async function removeNodes(
  unit: Unit,
  nodes: readonly Node[],
  manner: Manner = { forGood: false, mapped: true },
): Promise<void> {
  for (const [entity, group] of groupBy(nodes, (node) => node.entity)) {
    const mark = manner.forGood ? undefined : entity.softDelete;
    const fresh = group.filter((node) => node.stored && (mark ? !node.removed : node.action !== 'delete'));
    if (fresh.length === 0) continue;
    for (const node of fresh) {
      node.action = mark ? 'softDelete' : 'delete';
      node.hooked = manner.mapped && !isDeleted(entity, node.row);
      if (mark) node.row[mark.name] = mark.scalar === 'boolean' ? true : instantFor(mark, unit.session);
    }
    for (const relation of unit.planOf(entity).relations) {
      const cascades = manner.mapped && removesWith(relation) && !unit.bars(relation);
      // What cannot be deleted softly stays as it is, so that a restored row is whole.
      if (mark && !(cascades && relation.target.softDelete)) continue;
      if (hasTable(relation)) await removeLinked(unit, relation, fresh, cascades);
      else if (!hasColumns(relation)) continue;
      else if (!mark && !relation.join.owning) await removeDependents(unit, relation, fresh, cascades);
      else if (cascades) await removeNodes(unit, await lockRelated(unit, relation, fresh, 'visible'));
    }
  }
}

/** The nodes at the other end of a relation, less children that the unit moves elsewhere. */
async function lockRelated(
  unit: Unit,
  relation: ColumnRelation,
  nodes: readonly Node[],
  reach: Reach,
): Promise<Node[]> {
  const { sourceFields, targetFields, owning } = relation.join;
  const storedOf = (node: Node): Row => node.stored ?? node.row;
  const byIdentity = new Map(nodes.map((node) => [identityOf(sourceFields, storedOf(node)), node]));
  const probes = nodes.map((node) => across(relation, storedOf(node)));
  const related = await unit.lock(relation.target, targetFields, probes, reach);
  return related.filter((node) => {
    if (!owning && node.moves(inverseOf(relation))) return false;
    if (!node.removed)
      node.path = byIdentity.get(identityOf(targetFields, storedOf(node)))?.path ?? node.path;
    return true;
  });
}

async function removeLinked(
  unit: Unit,
  relation: TableRelation,
  nodes: readonly Node[],
  cascades: boolean,
): Promise<void> {
  const links = await storedLinks(unit, relation, nodes);
  for (const [node, before] of links) {
    if (node.action === 'delete') (node.relinks ??= new Map()).set(relation, { before, after: [] });
  }
  if (cascades)
    await removeNodes(
      unit,
      await unit.lock(relation.target, relation.target.key, [...links.values()].flat()),
    );
}

/** Does to the rows that refer to deleted ones what the database would, so that each is seen and recorded. */
async function removeDependents(
  unit: Unit,
  relation: ColumnRelation,
  nodes: readonly Node[],
  cascades: boolean,
): Promise<void> {
  const { onDelete, targetFields } = relation.join;
  if (!cascades && (onDelete === 'Restrict' || onDelete === 'NoAction')) return;
  const dependents = (await lockRelated(unit, relation, nodes, 'all')).filter(
    (node) => node.action !== 'delete',
  );
  const foreign = await firstForeign(unit, relation, dependents);
  if (foreign) throw stillReferredTo(foreign.path, relation);
  if (cascades || onDelete === 'Cascade')
    return removeNodes(unit, dependents, { forGood: true, mapped: cascades });
  for (const node of dependents) {
    node.hooked = false;
    node.pointAtNothing(inverseOf(relation));
    for (const { name, default: fallback } of onDelete === 'SetDefault' ? targetFields : []) {
      if (fallback?.kind === 'value') node.row[name] = fallback.value;
    }
  }
}

/** Takes in the rows whose foreign key the database will change, because the unique field it names changes. */
export async function followUpdates(unit: Unit): Promise<void> {
  for (const [entity, nodes] of [...unit.groups]) {
    const updated = nodes.filter((node) => node.changed.length > 0);
    for (const relation of updated.length > 0 ? unit.planOf(entity).relations.filter(hasColumns) : []) {
      const { owning, sourceFields, targetFields } = relation.join;
      const renamed = updated.filter(
        ({ changed }) => !owning && sourceFields.some((it) => changed.includes(it)),
      );
      if (renamed.length === 0) continue;
      const parents = new Map(renamed.map((node) => [identityOf(sourceFields, node.stored ?? {}), node]));
      const dependents = await lockRelated(unit, relation, renamed, 'all');
      const foreign = await firstForeign(unit, relation, dependents);
      if (foreign) throw stillReferredTo(foreign.path, relation);
      for (const node of dependents) {
        node.pointAt(inverseOf(relation), parents.get(identityOf(targetFields, node.row)) ?? node.row);
        node.follows = true;
      }
    }
  }
}

async function firstForeign(
  unit: Unit,
  relation: Relation,
  nodes: readonly Node[],
): Promise<Node | undefined> {
  if (unit.bars(relation)) return nodes[0];
  if (!unit.scoped || !relation.target.owner) return undefined;
  const owners = await ownersOf(
    unit,
    relation.target,
    nodes.map((node) => node.stored ?? node.row),
  );
  return nodes.find((_, index) => owners[index] !== unit.session.principal.owner);
}

/** Undoes the soft delete of nodes, and of the rows that were deleted together with them. */
export async function restoreNodes(unit: Unit, entity: Entity, nodes: readonly Node[]): Promise<void> {
  const mark = entity.softDelete;
  const deleted = nodes.filter((node) => isDeleted(entity, node.row));
  if (!mark || deleted.length === 0) return;
  const marks = deleted.map((node) => node.row[mark.name]);
  for (const node of deleted) {
    node.action = 'restore';
    node.row[mark.name] = mark.scalar === 'boolean' ? false : null;
  }
  for (const relation of unit.planOf(entity).relations.filter(hasColumns)) {
    const theirs = relation.target.softDelete;
    if (!theirs || !removesWith(relation) || unit.bars(relation)) continue;
    const together = (await lockRelated(unit, relation, deleted, 'deleted')).filter(
      ({ row }) => theirs.scalar !== mark.scalar || marks.some((it) => sameValue(it, row[theirs.name])),
    );
    await restoreNodes(unit, relation.target, together);
  }
}
