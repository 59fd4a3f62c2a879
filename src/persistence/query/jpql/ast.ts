import type { ArithmeticOperator, Comparison } from '../tree.js';

/** JPQL as written. `at` is an offset in the text. */
export type Node = { readonly at: number } & (
  | { readonly kind: 'path'; readonly names: readonly Name[] }
  | { readonly kind: 'parameter'; readonly name: string }
  | { readonly kind: 'string' | 'number'; readonly text: string }
  | { readonly kind: 'temporal'; readonly scalar: 'date' | 'time' | 'dateTime'; readonly text: string }
  | { readonly kind: 'constant'; readonly value: boolean | null }
  | {
      readonly kind: 'arithmetic';
      readonly operator: ArithmeticOperator;
      readonly left: Node;
      readonly right: Node;
    }
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly args: readonly Node[];
      readonly distinct?: boolean;
    }
  | {
      readonly kind: 'case';
      readonly branches: readonly { readonly when: Node; readonly then: Node }[];
      readonly otherwise?: Node;
    }
  | { readonly kind: 'subquery' | 'exists'; readonly select: SelectNode }
  | { readonly kind: 'and' | 'or'; readonly terms: readonly Node[] }
  | { readonly kind: 'not' | 'null' | 'empty'; readonly operand: Node }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Node; readonly right: Node }
  | {
      readonly kind: 'any' | 'all';
      readonly operator: Comparison;
      readonly left: Node;
      readonly select: SelectNode;
    }
  | { readonly kind: 'like'; readonly left: Node; readonly pattern: Node; readonly escape?: Node }
  | { readonly kind: 'in'; readonly left: Node; readonly items: readonly Node[] }
  | { readonly kind: 'member'; readonly left: Node; readonly collection: Node }
);

export type NodeOf<Kind extends Node['kind']> = Node & { readonly kind: Kind };

export interface Name {
  readonly text: string;
  readonly at: number;
}

export interface FromNode {
  /** An entity's name, or a path from an earlier variable. */
  readonly path: NodeOf<'path'>;
  readonly alias?: Name;
  readonly outer?: boolean;
  readonly fetch?: boolean;
  readonly on?: Node;
}

export interface SelectNode {
  readonly kind: 'select';
  readonly at: number;
  readonly distinct: boolean;
  /** The last part of the name after `NEW`. */
  readonly constructs?: string;
  /** Empty when the query starts with FROM. */
  readonly items: readonly { readonly value: Node; readonly alias?: Name }[];
  readonly from: readonly FromNode[];
  readonly where?: Node;
  readonly groupBy: readonly Node[];
  readonly having?: Node;
  readonly orderBy: readonly {
    readonly value: Node;
    readonly descending: boolean;
    readonly nullsFirst?: boolean;
  }[];
}

export interface BulkNode {
  readonly kind: 'update' | 'delete';
  readonly target: FromNode;
  readonly assignments: readonly { readonly path: NodeOf<'path'>; readonly value: Node }[];
  readonly where?: Node;
}
