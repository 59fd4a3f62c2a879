import type { Entity, Field, Join, Relation } from '../../model/model.js';
import type { Dialect } from '../database/dialect.js';
import type { Access } from '../session.js';
import { fieldCheck } from './field-check.js';
import type { FieldCheck } from './field-check.js';
import type { Lifecycle, Lifecycles } from './lifecycle.js';

/** A relation that a foreign key makes, from either side. */
export type ColumnRelation = Relation & { readonly join: Extract<Join, { kind: 'columns' }> };
export type TableRelation = Relation & { readonly join: Extract<Join, { kind: 'table' }> };

export interface FieldPlan {
  readonly field: Field;
  readonly name: string;
  /** Its place in a message: `city`, or `address.city` in an embedded group. */
  readonly path: string;
  readonly required: boolean;
  /** The discriminator values of the subtypes that have it; undefined if all do. */
  readonly subtypes?: ReadonlySet<unknown>;
  readonly check: FieldCheck;
}

export interface Writable {
  readonly insert: readonly Field[];
  readonly update: readonly Field[];
}

/** What writing an entity needs to know, worked out once. */
export interface EntityPlan {
  readonly entity: Entity;
  readonly lifecycle: Lifecycle;
  readonly fields: readonly Field[];
  readonly fieldPlans: readonly FieldPlan[];
  readonly relations: readonly Relation[];
  /** The relations whose foreign key is in this table. */
  readonly references: readonly ColumnRelation[];
  /** The relations to children that are part of this entity. */
  readonly owned: readonly ColumnRelation[];
  /** The references to parents that this entity is part of. */
  readonly parents: readonly ColumnRelation[];
  /** Whether the database makes the value of the key, or the gateway does; a caller never does. */
  readonly generatesKey: boolean;
  /** The fields that take a caller's value or, without an access, the value from a user's code. */
  writable(access: Access | undefined): Writable;
}

export function hasColumns(relation: Relation): relation is ColumnRelation {
  return relation.join.kind === 'columns';
}

export function hasTable(relation: Relation): relation is TableRelation {
  return relation.join.kind === 'table';
}

export function inverseOf(relation: ColumnRelation): ColumnRelation {
  return relation.inverse as ColumnRelation;
}

export function removesWith({ cascade, orphanRemoval }: Relation): boolean {
  return cascade.remove || orphanRemoval;
}

/** Whether a relation leads from a partner's rows to those that belong to everyone. */
export function leadsToShared({ source, target }: Relation): boolean {
  return target.shared && !source.shared;
}

function ownsChildren({ join, cascade, orphanRemoval }: ColumnRelation): boolean {
  return !join.owning && (orphanRemoval || (cascade.persist && cascade.merge && cascade.remove));
}

export function fieldPath(field: Field): string {
  for (const [group, members] of field.entity.embedded) {
    for (const [member, it] of members) if (it === field) return `${group}.${member}`;
  }
  return field.name;
}

export function planEntity(entity: Entity, lifecycles: Lifecycles, dialect: Dialect): EntityPlan {
  const fields = [...entity.fields.values()];
  const relations = [...entity.relations.values()];
  const joined = relations.filter(hasColumns);
  const references = joined.filter(({ join }) => join.owning);
  const byAccess = new WeakMap<Access, Writable>();
  const generatesKey = entity.keyGeneration.strategy !== 'assigned';
  const trusted = trustedFields(entity, fields);
  return {
    entity,
    lifecycle: lifecycles[entity.name] ?? {},
    fields,
    fieldPlans: fields.map((field) => planField(field, dialect)),
    relations,
    references,
    owned: joined.filter(ownsChildren),
    parents: references.filter((relation) => ownsChildren(inverseOf(relation))),
    generatesKey,
    writable(access) {
      if (!access) return trusted;
      const known = byAccess.get(access) ?? callerFields(entity, trusted, access);
      byAccess.set(access, known);
      return known;
    },
  };
}

function planField(field: Field, dialect: Dialect): FieldPlan {
  const subtypes = field.entity.inheritance?.subtypes.filter(({ fields }) => fields.includes(field)) ?? [];
  return {
    field,
    name: field.name,
    path: fieldPath(field),
    required: !field.nullable || field.constraints.required === true,
    subtypes: subtypes.length > 0 ? new Set(subtypes.map(({ value }) => value)) : undefined,
    check: fieldCheck(field, dialect),
  };
}

function trustedFields(entity: Entity, fields: readonly Field[]): Writable {
  const insert = fields.filter((field) => field !== entity.version);
  return { insert, update: insert.filter((field) => !entity.key.includes(field)) };
}

function callerFields(entity: Entity, trusted: Writable, access: Access): Writable {
  const { auditing, softDelete, owner, inheritance } = entity;
  const gateways = new Set([
    ...Object.values({ ...auditing }),
    softDelete,
    access.scoped && owner?.via.length === 0 ? owner.field : undefined,
    ...(entity.keyGeneration.strategy === 'assigned' ? [] : entity.key.filter(isGenerated)),
  ]);
  const open = (field: Field): boolean =>
    !gateways.has(field) && !field.updatedAt && !field.hidden && access.canWrite(field);
  // The discriminator comes from `xsi:type`. A change to it is taken so that it can be refused.
  const names = (field: Field): boolean => field === inheritance?.discriminator;
  return {
    insert: trusted.insert.filter((field) => names(field) || (field.insertable && open(field))),
    update: trusted.update.filter((field) => names(field) || (field.updatable && open(field))),
  };
}

/** Whether a key field is the generated one: of a composite key, the database makes only its own part. */
export function isGenerated(field: Field): boolean {
  return field.entity.key.length === 1 || field.default !== undefined;
}
