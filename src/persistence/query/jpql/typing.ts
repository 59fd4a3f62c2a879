import type { ColumnType } from '../../../model/model.js';
import { call, isNumeric, plainType, typeName } from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { Expression } from '../tree.js';
import type { Node } from './ast.js';
import type { ArgumentKind } from './functions.js';
import type { Scope } from './scope.js';

const widths = ['int', 'long', 'decimal', 'double'];

/** The type that holds values of both. */
export function commonType(one: ColumnType, other: ColumnType, at: number): ColumnType {
  if (isNumeric(one) && isNumeric(other)) {
    return plainType(widths.indexOf(one.scalar) < widths.indexOf(other.scalar) ? other : one);
  }
  const [left, right] = [typeName(one), typeName(other)];
  if (left === right) return plainType(one);
  if ([left, right].sort().join() === 'date,dateTime') return { scalar: 'dateTime' };
  throw new QueryError(`a ${left} and a ${right} do not go together`, at);
}

/** A date stands for its midnight in UTC where it meets an instant. */
export function widened(value: Expression, type: ColumnType): Expression {
  return value.type.scalar === 'date' && type.scalar === 'dateTime' ? call('toDateTime', type, value) : value;
}

export function ofKind(value: Expression, kind: ArgumentKind, at: number): Expression {
  if (!kind.accepts(value.type))
    throw new QueryError(`expected ${kind.name}, found a ${typeName(value.type)}`, at);
  return value;
}

/** Whether the node takes its type from what it stands beside. */
export function adapts(scope: Scope, node: Node): boolean {
  if (node.kind === 'path') return !scope.knows(node);
  if (node.kind === 'constant') return node.value === null;
  if (node.kind === 'parameter') return !scope.context.parameters.get(node.name)?.type;
  return node.kind === 'string';
}
