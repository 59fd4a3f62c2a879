import type { Row } from '../../values/scalar.js';
import type { Change } from '../session.js';
import { hasColumns } from './entity-plan.js';
import { denied, missingReference, throwIfAny } from './faults.js';
import { pick } from './field-values.js';
import type { Action, Node } from './node.js';
import { ownerFollowsFromScope, ownersOf } from './ownership.js';
import type { Unit } from './unit.js';

const actions: Record<Action, Change['action']> = {
  insert: 'insert',
  update: 'update',
  restore: 'restore',
  softDelete: 'delete',
  delete: 'delete',
};

/** Appends a change to the session for every row that the unit has written, and gives those. */
export async function recordChanges(unit: Unit): Promise<Change[]> {
  const { session } = unit;
  const changes: Change[] = [];
  for (const [entity, nodes] of unit.groups) {
    const written = nodes.filter(
      (node) =>
        node.action !== 'update' || node.changed.length > 0 || node.relinks !== undefined || node.follows,
    );
    if (written.length === 0) continue;
    const own = entity.owner && unit.scoped ? session.principal.owner : undefined;
    const certain = !entity.owner || (unit.scoped && ownerFollowsFromScope(entity));
    const owners = certain
      ? undefined
      : await ownersOf(
          unit,
          entity,
          written.map(({ row }) => row),
        );
    written.forEach((node, index) => {
      const owner = owners ? owners[index] : own;
      if (own !== undefined && owner !== own && !node.removed) refuseOwner(node);
      changes.push(changeOf(node, owner ?? own));
    });
  }
  for (const change of changes) session.changes.push(change);
  return changes;
}

/** The row's owner path ends at another partner or at none, which only the stored rows could tell. */
function refuseOwner(node: Node): never {
  const [first] = node.entity.owner?.via ?? [];
  if (first && hasColumns(first) && first.join.owning) {
    throwIfAny(
      first.join.sourceFields.map((field) => missingReference(node.pathTo(field), first.target)),
      'Conflict',
    );
  }
  throw denied(node.path, `a ${node.entity.name} must be saved together with the row that owns it`);
}

function changeOf(node: Node, owner: string | undefined): Change {
  const { entity, row, stored, plan } = node;
  const before = stored && { ...stored };
  const after = node.removed ? undefined : pick(plan.fields, row);
  for (const [{ name, target }, relink] of node.relinks ?? []) {
    const keys = (rows: readonly Row[]): unknown[] => rows.map((it) => it[target.key[0]?.name ?? '']);
    if (before) before[name] = keys(relink.before);
    if (after) after[name] = keys(relink.after);
  }
  return { entity, action: actions[node.action], key: pick(entity.key, row), before, after, owner };
}
