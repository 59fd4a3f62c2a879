import type { Entity } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { ColumnRelation, EntityPlan } from './entity-plan.js';
import { groupBy, identityOf } from './field-values.js';
import { across } from './node.js';
import type { Node } from './node.js';
import type { Reach, Unit } from './unit.js';

/** Whether a change to an owned child leaves any trace on its parent. */
function notices({ entity, fields, lifecycle: { hooks, rules }, parents }: EntityPlan): boolean {
  const { version, auditing } = entity;
  const traces =
    version ?? auditing.modifiedAt ?? auditing.modifiedBy ?? hooks?.preUpdate ?? hooks?.postUpdate ?? rules;
  return traces !== undefined || parents.length > 0 || fields.some((field) => field.updatedAt);
}

function noticingParents(unit: Unit, entity: Entity): ColumnRelation[] {
  return unit.planOf(entity).parents.filter((it) => !unit.bars(it) && notices(unit.planOf(it.target)));
}

/** Locks rows by key. Parents that the keys name are locked first, as a save of the parent would. */
export async function lockWithParents(
  unit: Unit,
  entity: Entity,
  keys: readonly Row[],
  reach?: Reach,
): Promise<Node[]> {
  for (const relation of noticingParents(unit, entity)) {
    const { sourceFields, targetFields } = relation.join;
    if (!sourceFields.every((field) => entity.key.includes(field))) continue;
    await unit.lock(
      relation.target,
      targetFields,
      keys.map((key) => across(relation, key)),
    );
  }
  return unit.lock(entity, entity.key, keys, reach);
}

/** Marks as changed the parents of every owned child that changes, up to the root of its aggregate. */
export async function touchParents(unit: Unit): Promise<void> {
  let children = unit.nodes.filter((node) => node.plan.parents.length > 0 && node.dirty);
  while (children.length > 0) {
    const touched: Node[] = [];
    for (const [entity, group] of groupBy(children, (node) => node.entity)) {
      for (const relation of noticingParents(unit, entity)) {
        const { sourceFields, targetFields } = relation.join;
        const paths = new Map<string | undefined, string>();
        const probes: Row[] = [];
        for (const { row, stored, awaited, path } of group) {
          for (const side of [stored, awaited?.has(relation) ? undefined : row]) {
            const identity = side && identityOf(sourceFields, side);
            if (!side || identity === undefined || paths.has(identity)) continue;
            paths.set(identity, path);
            probes.push(across(relation, side));
          }
        }
        if (probes.length === 0) continue;
        for (const parent of await unit.lock(relation.target, targetFields, probes)) {
          if (parent.touched || parent.removed) continue;
          if (!parent.merged)
            parent.path = `${paths.get(identityOf(targetFields, parent.row))}.${relation.name}`;
          parent.touched = true;
          touched.push(parent);
        }
      }
    }
    children = touched;
  }
}
