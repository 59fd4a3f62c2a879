import { GatewayError } from '../../errors/gateway-error.js';
import type { Entity, Field } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { ownerValue } from '../query/visibility.js';
import type { Session } from '../session.js';
import { hasColumns } from './entity-plan.js';
import { denied } from './faults.js';
import { identityOf } from './field-values.js';
import { across } from './node.js';
import type { Unit } from './unit.js';

/** What an owner field holds for the session's partner. */
export function ownValue(field: Field, { principal }: Session): unknown {
  const value = ownerValue(field, principal.owner);
  if (value !== null) return value;
  throw new GatewayError('AccessDenied', `This partner cannot own a ${field.entity.name}.`);
}

/** Each row's owner as text, read along the entity's owner path. */
export async function ownersOf(
  unit: Unit,
  { owner }: Entity,
  rows: readonly Row[],
): Promise<(string | undefined)[]> {
  if (!owner) return [];
  let reached: readonly (Row | undefined)[] = rows;
  for (const relation of owner.via.filter(hasColumns)) {
    const { sourceFields, targetFields } = relation.join;
    const probes = reached.flatMap((row) => (row ? [across(relation, row)] : []));
    const index = await unit.find(relation.target, targetFields, probes, 'all');
    reached = reached.map((row) => row && index.get(identityOf(sourceFields, row)));
  }
  return reached.map((row) => row && identityOf([owner.field], row));
}

/**
 * Whether a row is its partner's once its references have been checked within the row scope: its owner path
 * is a foreign key to an entity with the rest of that path as its own.
 */
export function ownerFollowsFromScope({ owner }: Entity): boolean {
  const [first, ...rest] = owner?.via ?? [];
  if (!first) return true;
  const next = first.target.owner;
  const same =
    next?.field === owner?.field &&
    next?.via.length === rest.length &&
    rest.every((it, at) => it === next.via[at]);
  return same && hasColumns(first) && first.join.owning && ownerFollowsFromScope(first.target);
}

/** Keeps a scoped partner from giving a row to another, or to nobody. */
export function checkOwners(unit: Unit): void {
  if (!unit.scoped) return;
  for (const [{ owner, name }, nodes] of unit.groups) {
    if (!owner) continue;
    const [first] = owner.via;
    for (const node of nodes) {
      if (node.removed || (node.stored && node.changed.length === 0)) continue;
      if (!first) {
        if (identityOf([owner.field], node.row) === unit.session.principal.owner) continue;
        throw denied(node.pathTo(owner.field), `a ${name} cannot be given to another owner`);
      }
      if (!hasColumns(first) || !first.join.owning || node.awaited?.has(first)) continue;
      for (const field of first.join.sourceFields) {
        if (field.nullable && node.row[field.name] === null)
          unit.reject(node.pathTo(field), 'required', 'is required');
      }
    }
  }
}
