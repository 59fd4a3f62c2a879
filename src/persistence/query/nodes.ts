import type { ColumnType, Field, Relation } from '../../model/model.js';
import type {
  ArithmeticOperator,
  Binder,
  Column,
  Comparison,
  Expression,
  FunctionName,
  Order,
  Predicate,
  Source,
} from './tree.js';

export const text: ColumnType = { scalar: 'string' };
export const int: ColumnType = { scalar: 'int' };
export const long: ColumnType = { scalar: 'long' };
export const decimal: ColumnType = { scalar: 'decimal' };
export const double: ColumnType = { scalar: 'double' };
export const boolean: ColumnType = { scalar: 'boolean' };

export const countAll: Expression = { kind: 'aggregate', name: 'count', type: long };

export function column(source: Source, field: Field): Column {
  return { kind: 'column', source, type: field };
}

export function keyColumns(source: Source): Column[] {
  return source.entity.key.map((field) => column(source, field));
}

/** The order that makes any other one total. */
export function keyOrder(source: Source): Order[] {
  return keyColumns(source).map((it) => ({ by: { ...it, collated: true } }));
}

export function joined(parent: Source, relation: Relation, optional: boolean = false): Source {
  return { entity: relation.target, via: { parent, relation }, optional };
}

export function parameter(type: ColumnType, value: Binder): Expression {
  return { kind: 'parameter', type, value };
}

export function literal(type: ColumnType, value: string | number | bigint | boolean | null): Expression {
  return { kind: 'literal', type, value };
}

export function call(name: FunctionName, type: ColumnType, ...args: Expression[]): Expression {
  return { kind: 'call', name, type, args };
}

export function arithmetic(
  type: ColumnType,
  left: Expression,
  operator: ArithmeticOperator,
  right: Expression,
): Expression {
  return { kind: 'arithmetic', type, left, operator, right };
}

export function choice(when: Predicate, then: Expression, otherwise?: Expression): Expression {
  return { kind: 'case', type: plainType(then.type), branches: [{ when, then }], otherwise };
}

export function compare(left: Expression, operator: Comparison, right: Expression): Predicate {
  return { kind: 'compare', left, operator, right };
}

export function isNull(operand: Expression): Predicate {
  return { kind: 'null', operand };
}

export function not(term: Predicate): Predicate {
  return term.kind === 'not' ? term.term : { kind: 'not', term };
}

/** True without terms. */
export function and(...terms: (Predicate | undefined)[]): Predicate {
  return { kind: 'and', terms: terms.filter((term) => term !== undefined) };
}

/** False without terms. */
export function or(...terms: Predicate[]): Predicate {
  return { kind: 'or', terms };
}

export function exists(source: Source, where?: Predicate): Predicate {
  return { kind: 'exists', select: { from: [{ source }], columns: [], where } };
}

/** The type of a value computed from a column: it has lost the column's native type. */
export function plainType({ scalar, enum: enumType, list }: ColumnType): ColumnType {
  return { scalar, enum: enumType, list };
}

export function isNumeric({ scalar, list }: ColumnType): boolean {
  return !list && ['int', 'long', 'decimal', 'double'].includes(scalar);
}

export function isText(type: ColumnType): boolean {
  return type.scalar === 'string' && !type.enum && !type.list;
}

/** Whether the databases agree on when two such values are equal, and on their order. */
export function isComparable({ scalar, list }: ColumnType): boolean {
  return !list && scalar !== 'json';
}

export function typeName(type: ColumnType): string {
  return (type.enum?.name ?? type.scalar) + (type.list ? '[]' : '');
}

export function mayBeNull(expression: Expression): boolean {
  switch (expression.kind) {
    case 'column':
      return expression.type.nullable || expression.source.optional === true;
    case 'literal':
      return expression.value === null;
    case 'aggregate':
      return expression.name !== 'count';
    default:
      return expression.kind !== 'rowCount';
  }
}
