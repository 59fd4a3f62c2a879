import type { Field, Relation } from '../../model/model.js';
import { and, boolean, column, compare, exists, isNull, joined, literal, or, parameter } from './nodes.js';
import type { Predicate, Source } from './tree.js';

/**
 * What a row of the source must meet to exist for the caller: it is not soft-deleted, and a scoped caller
 * owns it. The compiler asks this of every source that it writes, so no front end can leave it out.
 */
export function visibility(source: Source, scoped: boolean): Predicate | undefined {
  if (source.unrestricted) return undefined;
  const { softDelete, owner } = source.entity;
  const live = softDelete && !source.includeDeleted ? isLive(source, softDelete) : undefined;
  const inherited = source.via ? keepsOwner(source.via.relation) : source.owned;
  const owned = scoped && owner && !inherited ? isOwned(source, owner.via, owner.field) : undefined;
  return live && owned ? and(live, owned) : (live ?? owned);
}

function isLive(source: Source, field: Field): Predicate {
  const flag = column(source, field);
  if (field.scalar !== 'boolean') return isNull(flag);
  const unset = compare(flag, '=', literal(boolean, false));
  return field.nullable ? or(isNull(flag), unset) : unset;
}

function isOwned(source: Source, [first, ...rest]: readonly Relation[], field: Field): Predicate {
  if (first) {
    const holder = { ...joined(source, first), unrestricted: true };
    return exists(holder, isOwned(holder, rest, field));
  }
  const owner = parameter(field, (_, session) => ownerValue(field, session.principal.owner));
  return compare(column(source, field), '=', owner);
}

/** A partner's owner text as a value of the field; null, which equals nothing, if it cannot be one. */
export function ownerValue(field: Field, owner: string): unknown {
  if (field.enum) return field.enum.values.has(owner) ? owner : null;
  if (field.scalar === 'string') return owner;
  if (!/^(?:0|-?[1-9]\d*)$/.test(owner)) return null;
  const value = BigInt(owner);
  if (field.scalar === 'int') return BigInt.asIntN(32, value) === value ? Number(value) : null;
  if (field.scalar === 'long') return BigInt.asIntN(64, value) === value ? value : null;
  return field.scalar === 'decimal' ? owner : null;
}

/** Whether both ends of the relation find their owner in the same row, so that one check serves both. */
export function keepsOwner(relation: Relation): boolean {
  const [near, far] = [relation.source.owner, relation.target.owner];
  if (!near || !far || near.field !== far.field) return false;
  return samePath(near.via, [relation, ...far.via]) || samePath(far.via, [relation.inverse, ...near.via]);
}

function samePath(one: readonly Relation[], other: readonly Relation[]): boolean {
  return one.length === other.length && one.every((relation, index) => relation === other[index]);
}
