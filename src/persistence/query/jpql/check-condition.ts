import { argument, checkedPattern, patternProblem } from '../conditions.js';
import {
  and,
  boolean,
  compare,
  exists,
  isComparable,
  isNull,
  joined,
  keyColumns,
  literal,
} from '../nodes.js';
import { not, or, parameter, text, typeName } from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { Comparison, Expression, Predicate, Source } from '../tree.js';
import type { Node, NodeOf } from './ast.js';
import { checkAlike, checkTerm, checkValue, keyOf, useParameter } from './check-value.js';
import { aText } from './functions.js';
import type { Scope } from './scope.js';
import { adapts, commonType, ofKind, widened } from './typing.js';

const opposites: Readonly<Record<Comparison, Comparison>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

export function checkCondition(scope: Scope, node: Node): Predicate {
  scope.spend(node);
  switch (node.kind) {
    case 'and':
    case 'or':
      return { kind: node.kind, terms: node.terms.map((term) => checkCondition(scope, term)) };
    case 'not':
      return not(checkCondition(scope, node.operand));
    case 'compare':
      return comparison(scope, node);
    case 'null':
      return absence(scope, node.operand);
    case 'empty':
      return not(exists(elementOf(scope, node.operand)));
    case 'exists':
      return { kind: 'exists', select: scope.context.subquery(node.select, scope) };
    case 'any':
    case 'all':
      return quantified(scope, node);
    case 'like':
      return like(scope, node);
    case 'in':
      return among(scope, node);
    case 'member': {
      const element = elementOf(scope, node.collection);
      return exists(element, isEntity(scope, element, node.left));
    }
    default: {
      const value = checkValue(scope, node, boolean);
      if (typeName(value.type) === 'boolean') return compare(value, '=', literal(boolean, true));
      throw new QueryError(`expected a condition, found a ${typeName(value.type)}`, node.at);
    }
  }
}

function comparison(scope: Scope, { left, operator, right, at }: NodeOf<'compare'>): Predicate {
  if ([left, right].some((it) => it.kind === 'constant' && it.value === null)) {
    throw new QueryError('nothing compares with NULL; use IS NULL', at);
  }
  const subject = left.kind === 'path' && !adapts(scope, left) ? checkTerm(scope, left) : undefined;
  if (subject?.kind === 'entity' && (operator === '=' || operator === '<>')) {
    keyOf(scope, subject.source, at);
    const same = isEntity(scope, subject.source, right);
    return operator === '=' ? same : not(same);
  }
  const [one, other] = checkAlike(scope, [left, right]).values as [Expression, Expression];
  return compare(comparable(one, at), operator, other);
}

function comparable(value: Expression, at: number): Expression {
  if (!isComparable(value.type)) throw new QueryError(`a ${typeName(value.type)} cannot be compared`, at);
  return value;
}

/** The other side is an entity of the same kind, or a value of its key. */
function isEntity(scope: Scope, source: Source, node: Node): Predicate {
  const keys = keyColumns(source);
  const [key, second] = keys;
  const other = checkTerm(scope, node, key?.type);
  const { name } = source.entity;
  if (other.kind === 'entity' && other.source.entity === source.entity && key) {
    keyOf(scope, other.source, node.at);
    return and(...keys.map((it) => compare(it, '=', { ...it, source: other.source })));
  }
  if (other.kind === 'entity' || other.kind === 'collection' || !key || second) {
    throw new QueryError(`expected a ${name}${second ? '' : ' or its key'}`, node.at);
  }
  scope.context.members.add(key.type);
  commonType(key.type, other.type, node.at);
  return compare(key, '=', other);
}

function absence(scope: Scope, node: Node): Predicate {
  if (node.kind === 'parameter') {
    useParameter(scope, node).nullable = true;
    const isGiven = (value: unknown): boolean =>
      Array.isArray(value) ? value.length > 0 : value !== undefined && value !== null;
    const given = parameter(boolean, (args) => isGiven(args[node.name]));
    return compare(given, '=', literal(boolean, false));
  }
  const term = checkTerm(scope, node);
  if (term.kind === 'collection') throw new QueryError('a collection is never NULL; use IS EMPTY', node.at);
  if (term.kind !== 'entity') return isNull(term);
  return or(...keyColumns(term.source).map((it) => isNull(scope.used(it, node.at))));
}

function elementOf(scope: Scope, node: Node): Source {
  const term = checkTerm(scope, node);
  if (term.kind !== 'collection') throw new QueryError('expected a collection', node.at);
  keyColumns(term.parent).forEach((it) => scope.used(it, node.at));
  return joined(term.parent, term.relation);
}

function quantified(scope: Scope, node: NodeOf<'any' | 'all'>): Predicate {
  const inner = scope.context.subquery(node.select, scope);
  const [only, second] = inner.columns;
  if (!only || second) throw new QueryError('this subquery must select one value', node.select.at);
  const value = comparable(checkValue(scope, node.left, only.type), node.at);
  const type = commonType(value.type, only.type, node.at);
  const [left, select] = [
    widened(value, type),
    { ...inner, distinct: false, columns: [widened(only, type)] },
  ];
  if (node.kind === 'any') return { kind: 'any', operator: node.operator, left, select };
  return not({ kind: 'any', operator: opposites[node.operator], left, select });
}

function like(scope: Scope, node: NodeOf<'like'>): Predicate {
  const textAt = (it: Node): Expression => ofKind(checkValue(scope, it, text), aText, it.at);
  const [subject, given] = [textAt(node.left), textAt(node.pattern)];
  let escape: string | undefined;
  if (node.escape) {
    if (node.escape.kind !== 'string' || !/^[!-~]$/.test(node.escape.text)) {
      throw new QueryError('ESCAPE takes one ASCII character, in quotes', node.escape.at);
    }
    escape = node.escape.text;
  }
  const problem = node.pattern.kind === 'string' ? patternProblem(node.pattern.text, escape) : undefined;
  if (problem) throw new QueryError(problem, node.pattern.at);
  const pattern =
    given.kind === 'parameter' ? { ...given, value: checkedPattern(given.value, escape) } : given;
  return { kind: 'like', text: subject, pattern, escape };
}

function among(scope: Scope, { left, items, at }: NodeOf<'in'>): Predicate {
  const [only, second] = items;
  if (only?.kind !== 'parameter' || second) {
    return or(
      ...items.map((right) => comparison(scope, { kind: 'compare', left, operator: '=', right, at })),
    );
  }
  const operand = comparable(checkValue(scope, left), at);
  const { type = operand.type } = useParameter(scope, only, operand.type, true);
  if (typeName(type) !== typeName(operand.type))
    throw new QueryError(`expected ${typeName(operand.type)}s`, only.at);
  const values = argument(only.name);
  return {
    kind: 'among',
    operands: [operand],
    tuples: (args, session) => ((values(args, session) ?? []) as unknown[]).map((value) => [value]),
  };
}
