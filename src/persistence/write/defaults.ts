import { createId } from '@paralleldrive/cuid2';
import { nanoid } from 'nanoid';
import { ulid } from 'ulid';
import { v4 as uuidV4, v7 as uuidV7 } from 'uuid';
import type { Field } from '../../model/model.js';
import type { Session } from '../session.js';
import { cuid } from './cuid.js';
import { isAbsent } from './field-values.js';
import { allocateKeys } from './keys.js';
import type { Node } from './node.js';
import { ownValue } from './ownership.js';
import type { Unit } from './unit.js';

/** The session's time as a field holds it: a date, a time of day, or an instant no finer than its column. */
export function instantFor(field: Field, { now, connection }: Session): unknown {
  if (field.scalar === 'date') return now.toISOString().slice(0, 10);
  const misfit = connection.dialect.misfit(field);
  const cutTo = (milliseconds: number): unknown => {
    const instant = new Date(now.getTime() - (now.getTime() % milliseconds));
    return field.scalar === 'time' ? instant.toISOString().slice(11, 23).replace('.000', '') : instant;
  };
  const exact = cutTo(1);
  return misfit(exact) === undefined ? exact : cutTo(1000);
}

/** Makes the value that Prisma Client would for an omitted field; undefined if that is left to the database. */
function defaultOf(field: Field, session: Session): (() => unknown) | undefined {
  const { default: rule, entity } = field;
  if (rule?.kind === 'now') {
    const now = instantFor(field, session);
    return () => now;
  }
  switch (rule?.kind) {
    case 'value':
      return () => rule.value;
    case 'uuid':
      return rule.argument === 7 ? () => uuidV7() : () => uuidV4();
    case 'cuid':
      return rule.argument === 2 ? createId : cuid;
    case 'nanoid':
      return () => nanoid(rule.argument);
    case 'ulid':
      return () => ulid();
    default:
      if (entity.keyGeneration.strategy === 'uuid' && entity.key.includes(field)) return () => uuidV7();
      if (rule) return undefined;
      if (field === entity.version) return () => (field.scalar === 'long' ? 0n : 0);
      if (field === entity.softDelete && field.scalar === 'boolean') return () => false;
      return field.list ? () => [] : undefined;
  }
}

/** The values that the gateway sets on every insert, or on every update. */
function stampsOf({ entity, plan }: Node, session: Session, inserting: boolean): [Field, unknown][] {
  const { createdAt, createdBy, modifiedAt, modifiedBy } = entity.auditing;
  const stamps: [Field, unknown][] = [];
  for (const field of plan.fields) {
    if (field.updatedAt || field === modifiedAt || (inserting && field === createdAt)) {
      stamps.push([field, instantFor(field, session)]);
    } else if (field === modifiedBy || (inserting && field === createdBy)) {
      stamps.push([field, session.principal.name]);
    }
  }
  return stamps;
}

/** Gives new rows their defaults, stamps, owner and generated keys, so that hooks see them. */
export async function fillNewRows({ groups, session, scoped }: Unit): Promise<void> {
  for (const [entity, nodes] of groups) {
    const fresh = nodes.filter((node) => !node.stored);
    const [first] = fresh;
    if (!first) continue;
    for (const [{ name }, value] of stampsOf(first, session, true))
      for (const { row } of fresh) row[name] = value;
    const own = entity.owner?.via.length === 0 ? entity.owner.field : undefined;
    if (own && (scoped || (own.scalar === 'string' && !own.nullable && !own.default))) {
      for (const { row } of fresh) row[own.name] ??= ownValue(own, session);
    }
    const [key] = entity.key;
    const generation = entity.keyGeneration;
    if (key && ['sequence', 'table', 'timeOrdered'].includes(generation.strategy)) {
      const keyless = fresh.filter(({ row }) => isAbsent(row[key.name]));
      const keys = await allocateKeys(session, entity, key, keyless.length);
      keyless.forEach(
        ({ row }, index) => (row[key.name] = key.scalar === 'int' ? Number(keys[index]) : keys[index]),
      );
    }
    for (const field of first.plan.fields) {
      const make = defaultOf(field, session);
      if (!make) continue;
      for (const node of fresh)
        if (node.row[field.name] === undefined && !node.awaits(field)) node.row[field.name] = make();
    }
  }
  for (const nodes of groups.values()) for (const node of nodes) node.takeAwaitedKeys();
}

/** Raises the version of the stored rows that change, and says when and by whom. */
export function stampChangedRows({ groups, session }: Unit): void {
  for (const [{ version }, nodes] of groups) {
    const changing = nodes.filter(
      (it) => it.stored && it.action !== 'delete' && (it.touched || it.changed.length > 0),
    );
    const stamps = changing[0] ? stampsOf(changing[0], session, false) : [];
    for (const node of changing) {
      for (const [{ name }, value] of stamps) node.row[name] = value;
      if (version) node.row[version.name] = nextVersion(version, node.stored?.[version.name]);
      node.changed = [
        ...new Set([...node.changed, ...stamps.map(([field]) => field), ...(version ? [version] : [])]),
      ];
    }
  }
}

function nextVersion({ scalar }: Field, current: unknown): unknown {
  return scalar === 'long' ? ((current ?? 0n) as bigint) + 1n : ((current ?? 0) as number) + 1;
}
