import type { ColumnType, Entity, Field, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Session } from '../session.js';

/** One use of an entity's table. Its identity is its alias. */
export interface Source {
  readonly entity: Entity;
  /** Without it, the source is joined to every row of those before it. */
  readonly via?: { readonly parent: Source; readonly relation: Relation };
  /** An outer join. */
  readonly optional?: boolean;
  readonly includeDeleted?: boolean;
  /** Its rows are already known to be in the caller's scope, or never leave the database. */
  readonly unrestricted?: boolean;
  /** Its rows belong to ones that are known to be the caller's. */
  readonly owned?: boolean;
}

export interface From {
  readonly source: Source;
  readonly on?: Predicate;
}

/** Takes a parameter's value from the call. */
export type Binder<T = unknown> = (args: Row, session: Session) => T;

export type ArithmeticOperator = '+' | '-' | '*' | '/';
export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type DatePart = 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second';

/** Each gives the same value on every database. */
export type FunctionName =
  | ('concat' | 'substring' | 'position' | 'length' | 'replace' | 'lower' | 'upper')
  | ('trim' | 'trimStart' | 'trimEnd' | 'coalesce')
  | ('abs' | 'sign' | 'mod' | 'ceiling' | 'floor' | 'round' | 'sqrt' | 'power' | 'exp' | 'ln')
  | ('toText' | 'toDouble' | 'toDecimal' | 'toDate' | 'toDateTime')
  | DatePart;

export interface Column {
  readonly kind: 'column';
  readonly source: Source;
  readonly type: Field;
  /** Text compares in the column's own collation, so that its index serves. Only for breaking ties by key. */
  readonly collated?: boolean;
}

export type Expression =
  | Column
  | ({ readonly type: ColumnType } & (
      | { readonly kind: 'parameter'; readonly value: Binder }
      | { readonly kind: 'literal'; readonly value: string | number | bigint | boolean | null }
      | {
          readonly kind: 'arithmetic';
          readonly operator: ArithmeticOperator;
          readonly left: Expression;
          readonly right: Expression;
        }
      | { readonly kind: 'call'; readonly name: FunctionName; readonly args: readonly Expression[] }
      | {
          readonly kind: 'aggregate';
          readonly name: 'count' | 'sum' | 'min' | 'max';
          readonly argument?: Expression;
          readonly distinct?: boolean;
        }
      | {
          readonly kind: 'case';
          readonly branches: readonly { readonly when: Predicate; readonly then: Expression }[];
          readonly otherwise?: Expression;
        }
      /** The value of a select's one column, and the number of its rows. */
      | { readonly kind: 'subquery' | 'rowCount'; readonly select: Select }
    ));

/** True, false or unknown, as in SQL. */
export type Predicate =
  | { readonly kind: 'and' | 'or'; readonly terms: readonly Predicate[] }
  | { readonly kind: 'not'; readonly term: Predicate }
  | {
      readonly kind: 'compare';
      readonly operator: Comparison;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'null'; readonly operand: Expression }
  | {
      readonly kind: 'like';
      readonly text: Expression;
      readonly pattern: Expression;
      readonly escape?: string;
    }
  | {
      readonly kind: 'among';
      readonly operands: readonly Expression[];
      readonly tuples: Binder<readonly (readonly unknown[])[]>;
    }
  | {
      readonly kind: 'any';
      readonly operator: Comparison;
      readonly left: Expression;
      readonly select: Select;
      /** Only on PostgreSQL: the select runs first, and its few values are then looked up. */
      readonly first?: boolean;
    }
  | { readonly kind: 'exists'; readonly select: Select };

/** NULL sorts as the least value. */
export interface Order {
  readonly by: Expression;
  readonly descending?: boolean;
}

export interface Select {
  readonly from: readonly From[];
  readonly columns: readonly Expression[];
  readonly distinct?: boolean;
  readonly where?: Predicate;
  /** Empty when all rows form one group. */
  readonly groupBy?: readonly Expression[];
  readonly having?: Predicate;
  readonly orderBy?: readonly Order[];
  readonly window?: { readonly limit: Binder<number>; readonly offset: Binder<number> };
  /** Locks the rows of the first source. */
  readonly lock?: boolean;
}
