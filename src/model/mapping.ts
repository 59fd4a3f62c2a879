import { z } from 'zod';
import { closedObject } from '../errors/shape.js';
import type { FieldName, RelationName, SchemaTypes, Target } from './schema-types.js';

/** A path's first step is checked by the compiler, and all of it at start-up. */
type Beyond<S extends SchemaTypes, E extends keyof S> = `${RelationName<S, E>}.${string}`;
type GraphPath<S extends SchemaTypes, E extends keyof S> = RelationName<S, E> | Beyond<S, E>;
type Order<Name extends string> = Name | `${Name} ${'asc' | 'desc'}`;

/** What Prisma's schema language cannot say about an entity. */
export interface EntityMapping<S extends SchemaTypes = SchemaTypes, E extends keyof S = keyof S> {
  /** The field that names the owning partner: `partner`, or `customer.partner` along to-one relations. */
  owner?: FieldName<S, E> | Beyond<S, E>;
  /** The rows belong to no partner. */
  shared?: boolean;
  /** The relations loaded with the entity: `['lines', 'lines.product']`. */
  graph?: readonly GraphPath<S, E>[];
  /** Other graphs, which a caller picks by name. */
  graphs?: Readonly<Record<string, readonly GraphPath<S, E>[]>>;
  /** An integer field for optimistic locking. */
  version?: FieldName<S, E>;
  /** An optional `DateTime`, or a `Boolean`, that marks a row as deleted. */
  softDelete?: FieldName<S, E>;
  auditing?: Partial<Record<'createdAt' | 'createdBy' | 'modifiedAt' | 'modifiedBy', FieldName<S, E>>>;
  key?: KeyMapping;
  /** The unique fields that `upsert` matches on. */
  naturalKey?: FieldName<S, E> | readonly FieldName<S, E>[];
  fields?: { readonly [F in FieldName<S, E>]?: FieldMapping };
  relations?: { readonly [R in RelationName<S, E>]?: RelationMapping<FieldName<S, Target<S, E, R>>> };
  /** Value groups: `{ address: ['street', 'city'] }`, or `{ billing: { city: 'billingCity' } }`. */
  embedded?: Readonly<Record<string, readonly FieldName<S, E>[] | Readonly<Record<string, FieldName<S, E>>>>>;
  /** Single-table inheritance. A subtype's `value` in the discriminator is its name by default. */
  inheritance?: {
    discriminator: FieldName<S, E>;
    subtypes: Readonly<Record<string, { value?: string; fields?: readonly FieldName<S, E>[] }>>;
  };
}

/** Each entity's mapping, by its name. */
export type Mappings = Readonly<Record<string, EntityMapping | undefined>>;

const strategies = ['assigned', 'identity', 'uuid', 'timeOrdered', 'sequence', 'table'] as const;
const cascades = ['persist', 'merge', 'remove'] as const;
const temporals = ['date', 'time', 'timestamp'] as const;

export interface KeyMapping {
  strategy: (typeof strategies)[number];
  /** Of the sequence or counter; the entity's name by default. */
  name?: string;
  /** How many keys an instance reserves at a time; 50 by default. */
  allocationSize?: number;
}

export interface FieldMapping {
  /** Refuses NULL although the column allows it. */
  required?: boolean;
  /** The most characters, or bytes. */
  length?: number;
  minLength?: number;
  /** Give a number that JavaScript cannot hold exactly as text. */
  min?: number | bigint | string;
  max?: number | bigint | string;
  precision?: number;
  scale?: number;
  /** Must match the whole value. */
  pattern?: string | RegExp;
  email?: boolean;
  past?: boolean;
  future?: boolean;
  unique?: boolean;
  insertable?: boolean;
  updatable?: boolean;
  /** Neither insertable nor updatable. */
  readOnly?: boolean;
  /** In no message, filter or sort. */
  hidden?: boolean;
  /** Masked in the audit trail. */
  sensitive?: boolean;
  /** Large text or binary. */
  lob?: boolean;
  temporal?: (typeof temporals)[number];
}

export interface RelationMapping<TargetField extends string = string> {
  cascade?: 'all' | readonly (typeof cascades)[number][];
  orphanRemoval?: boolean;
  /** The order of a collection: `'lineNo'`, or `['price desc', 'name']`. */
  orderBy?: Order<TargetField> | readonly Order<TargetField>[];
  hidden?: boolean;
}

const name = z.string().min(1);
const names = z.array(name);
const flag = z.boolean().optional();
const bound = z.union([z.number(), z.bigint(), z.string()]).optional();

const fieldShape = closedObject({
  required: flag,
  length: z.int().positive().optional(),
  minLength: z.int().nonnegative().optional(),
  min: bound,
  max: bound,
  precision: z.int().min(1).max(65).optional(),
  scale: z.int().min(0).max(30).optional(),
  pattern: z.union([z.string(), z.instanceof(RegExp)]).optional(),
  email: flag,
  past: flag,
  future: flag,
  unique: flag,
  insertable: flag,
  updatable: flag,
  readOnly: flag,
  hidden: flag,
  sensitive: flag,
  lob: flag,
  temporal: z.enum(temporals).optional(),
} satisfies Record<keyof FieldMapping, z.ZodType>);

const relationShape = closedObject({
  cascade: z
    .union(
      [z.literal('all'), z.array(z.enum(cascades))],
      `expected "all" or a list of ${cascades.join(', ')}`,
    )
    .optional(),
  orphanRemoval: flag,
  orderBy: z.union([name, names]).optional(),
  hidden: flag,
} satisfies Record<keyof RelationMapping, z.ZodType>);

export const entityMappingShape = {
  owner: name.optional(),
  shared: flag,
  graph: names.optional(),
  graphs: z.record(name, names).optional(),
  version: name.optional(),
  softDelete: name.optional(),
  auditing: closedObject({
    createdAt: name.optional(),
    createdBy: name.optional(),
    modifiedAt: name.optional(),
    modifiedBy: name.optional(),
  }).optional(),
  key: closedObject({
    strategy: z.enum(strategies),
    name: name.optional(),
    allocationSize: z.int().positive().optional(),
  }).optional(),
  naturalKey: z.union([name, names.min(1)]).optional(),
  fields: z.record(name, fieldShape.optional()).optional(),
  relations: z.record(name, relationShape.optional()).optional(),
  embedded: z.record(name, z.union([names.min(1), z.record(name, name)])).optional(),
  inheritance: closedObject({
    discriminator: name,
    subtypes: z.record(name, closedObject({ value: z.string().optional(), fields: names.optional() })),
  }).optional(),
} satisfies Record<keyof EntityMapping, z.ZodType>;
