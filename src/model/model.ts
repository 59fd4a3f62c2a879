import type { Scalar, ScalarKind } from '../values/scalar.js';

export type Provider = 'sqlite' | 'postgresql' | 'mysql';

/** The schema and its mapping, checked and joined once at start-up. */
export interface Model {
  readonly provider: Provider;
  readonly entities: ReadonlyMap<string, Entity>;
}

export interface Entity {
  readonly name: string;
  readonly table: string;
  /** The PostgreSQL schema, where `@@schema` names one. */
  readonly tableSchema?: string;
  readonly documentation?: string;
  readonly isView: boolean;
  /** The stored fields, in the schema's order. */
  readonly fields: ReadonlyMap<string, Field>;
  readonly relations: ReadonlyMap<string, Relation>;
  /** More than one field makes a composite key; empty for a view without a unique field. */
  readonly key: readonly Field[];
  readonly keyGeneration: KeyGeneration;
  /** Every unique constraint, the primary key's too, under its name in the database. */
  readonly uniques: readonly { readonly name: string; readonly fields: readonly Field[] }[];
  /** What `upsert` matches on. */
  readonly naturalKey?: readonly Field[];
  readonly version?: Field;
  /** A nullable `dateTime` that is set, or a `boolean` that is true, on a deleted row. */
  readonly softDelete?: Field;
  readonly auditing: Auditing;
  /** The field that holds the owning partner, reached along to-one relations. */
  readonly owner?: { readonly via: readonly Relation[]; readonly field: Field };
  /** Declared to belong to no partner. */
  readonly shared: boolean;
  readonly defaultGraph: Graph;
  readonly graphs: ReadonlyMap<string, Graph>;
  /** Value groups: group name, then member name. Rows stay flat; only messages and paths nest. */
  readonly embedded: ReadonlyMap<string, ReadonlyMap<string, Field>>;
  readonly inheritance?: Inheritance;
}

export interface Auditing {
  readonly createdAt?: Field;
  readonly createdBy?: Field;
  readonly modifiedAt?: Field;
  readonly modifiedBy?: Field;
}

export type KeyGeneration =
  | { readonly strategy: 'assigned' | 'identity' | 'uuid' | 'timeOrdered' }
  | { readonly strategy: 'sequence' | 'table'; readonly name: string; readonly allocationSize: number };

/** Single-table inheritance. A field that no subtype lists belongs to all of them. */
export interface Inheritance {
  readonly discriminator: Field;
  readonly subtypes: readonly {
    readonly name: string;
    readonly value: string;
    readonly fields: readonly Field[];
  }[];
}

export interface EnumType {
  readonly name: string;
  readonly documentation?: string;
  /** In declared order: each name, which rows hold, and how the database spells it. */
  readonly values: ReadonlyMap<string, string>;
}

/** What a value needs to cross to and from the database. */
export interface ColumnType {
  readonly scalar: ScalarKind;
  /** With the scalar `string`. */
  readonly enum?: EnumType;
  /** A PostgreSQL array. */
  readonly list?: boolean;
  /** The column's type in the database in use, by Prisma's name for it: `VarChar` with `['191']`. */
  readonly native?: { readonly name: string; readonly args: readonly string[] };
}

export interface Field extends ColumnType {
  readonly name: string;
  readonly entity: Entity;
  readonly column: string;
  readonly documentation?: string;
  readonly nullable: boolean;
  readonly default?: FieldDefault;
  /** Prisma's `@updatedAt`. */
  readonly updatedAt: boolean;
  /** Whether a caller's value is taken on insert, and on update. Hooks may always set a field. */
  readonly insertable: boolean;
  readonly updatable: boolean;
  /** In no message, filter or sort. */
  readonly hidden: boolean;
  /** Masked in the audit trail. */
  readonly sensitive: boolean;
  readonly constraints: Constraints;
}

export type FieldDefault =
  | { readonly kind: 'value'; readonly value: Scalar | readonly Scalar[] }
  /** `autoincrement()` and `dbgenerated()`. */
  | { readonly kind: 'database' }
  | { readonly kind: 'now' | 'ulid' }
  | { readonly kind: 'uuid' | 'cuid' | 'nanoid'; readonly argument?: number };

/** The rules that the mapping declares, joined with what the schema's column type implies. */
export interface Constraints {
  readonly required?: boolean;
  readonly minLength?: number;
  readonly maxLength?: number;
  /** Canonical decimals. */
  readonly min?: string;
  readonly max?: string;
  readonly precision?: number;
  readonly scale?: number;
  /** Matches the whole value. */
  readonly pattern?: string;
  readonly email?: boolean;
  readonly past?: boolean;
  readonly future?: boolean;
}

export interface Relation {
  readonly name: string;
  readonly source: Entity;
  readonly target: Entity;
  readonly kind: 'oneToOne' | 'oneToMany' | 'manyToOne' | 'manyToMany';
  readonly collection: boolean;
  readonly documentation?: string;
  readonly inverse: Relation;
  readonly join: Join;
  readonly cascade: { readonly persist: boolean; readonly merge: boolean; readonly remove: boolean };
  readonly orphanRemoval: boolean;
  /** The order of a loaded collection; it ends with the target's key. */
  readonly orderBy: readonly { readonly field: Field; readonly descending: boolean }[];
  readonly hidden: boolean;
}

export type Join =
  | {
      readonly kind: 'columns';
      /** Whether the foreign key is in the source's table. */
      readonly owning: boolean;
      readonly sourceFields: readonly Field[];
      readonly targetFields: readonly Field[];
      /** The foreign key's name in the database. */
      readonly constraint: string;
      readonly onDelete: 'Cascade' | 'Restrict' | 'NoAction' | 'SetNull' | 'SetDefault';
    }
  /** Prisma's implicit many-to-many table; both sides have a single-field key. */
  | {
      readonly kind: 'table';
      readonly table: string;
      readonly tableSchema?: string;
      readonly sourceColumn: string;
      readonly targetColumn: string;
    };

/** The relations to load with an entity, each with what to load beyond it. Finite, so cycles end. */
export type Graph = ReadonlyMap<Relation, Graph>;
