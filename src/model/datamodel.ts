import type { ScalarKind } from '../values/scalar.js';
import type { ColumnType, Constraints, FieldDefault, Join } from './model.js';

/** A Prisma schema as plain data, for one provider. It is what `.soapgate/` keeps of the DMMF. */
export interface Datamodel {
  readonly models: readonly ModelSchema[];
  readonly enums: readonly EnumSchema[];
  /** The tables of models marked `@@ignore`. */
  readonly ignoredTables: readonly string[];
}

export interface EnumSchema {
  readonly name: string;
  readonly storedName: string;
  readonly schema?: string;
  readonly documentation?: string;
  /** Each name, and how the database spells it. */
  readonly values: readonly (readonly [string, string])[];
}

export interface ModelSchema {
  readonly name: string;
  readonly table: string;
  readonly tableSchema?: string;
  readonly documentation?: string;
  readonly isView: boolean;
  readonly fields: readonly FieldSchema[];
  readonly relations: readonly RelationSchema[];
  /** The primary key, or else the first unique constraint whose fields are all required. */
  readonly key: readonly string[];
  readonly uniques: readonly { readonly name: string; readonly fields: readonly string[] }[];
  /** Columns that the schema marks `@ignore` or `Unsupported`. */
  readonly ignoredColumns: readonly string[];
}

export interface FieldSchema {
  readonly name: string;
  readonly column: string;
  readonly documentation?: string;
  readonly scalar: ScalarKind;
  readonly enum?: string;
  readonly list: boolean;
  readonly nullable: boolean;
  readonly updatedAt: boolean;
  readonly native?: ColumnType['native'];
  /** What the type written in the schema implies. It holds on every provider, so the WSDL is the same. */
  readonly implied: Constraints;
  /** A literal is text, as the schema spells it. */
  readonly default?:
    | Exclude<FieldDefault, { kind: 'value' | 'database' }>
    | { readonly kind: 'autoincrement' | 'dbgenerated' }
    | { readonly kind: 'literal'; readonly text: string | readonly string[] };
}

export interface RelationSchema {
  readonly name: string;
  readonly target: string;
  readonly documentation?: string;
  /** Shared by the relation's two sides. */
  readonly relationName: string;
  readonly list: boolean;
  /** On the side that holds it. */
  readonly foreignKey?: {
    readonly name: string;
    readonly fields: readonly string[];
    readonly references: readonly string[];
    readonly onDelete: Extract<Join, { kind: 'columns' }>['onDelete'];
  };
}
