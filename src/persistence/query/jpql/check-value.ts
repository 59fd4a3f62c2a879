import { didYouMean } from '../../../errors/nearest-name.js';
import type { ColumnType } from '../../../model/model.js';
import { argument } from '../conditions.js';
import { arithmetic, boolean, call, choice, column, compare, countAll, decimal, double } from '../nodes.js';
import {
  isComparable,
  joined,
  keyColumns,
  literal,
  long,
  parameter,
  plainType,
  text,
  typeName,
} from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { Expression, Source } from '../tree.js';
import type { Node, NodeOf } from './ast.js';
import { checkCondition } from './check-condition.js';
import { aNumber, functions } from './functions.js';
import { numberLiteral, temporalLiteral, textLiteral } from './literals.js';
import { textOf } from './scope.js';
import type { ParameterUse, Scope, Term } from './scope.js';
import { adapts, commonType, ofKind, widened } from './typing.js';

const aggregates = ['COUNT', 'SUM', 'AVG', 'MIN', 'MAX'];
const specialFunctions = [...aggregates, 'COALESCE', 'NULLIF', 'SIZE', 'TYPE', 'OBJECT', 'TRIM', 'EXTRACT'];

/** An entity stands for its key. */
export function checkValue(scope: Scope, node: Node, expected?: ColumnType): Expression {
  const term = checkTerm(scope, node, expected);
  if (term.kind === 'collection') throw new QueryError('a collection has no single value; JOIN it', node.at);
  if (term.kind !== 'entity') return term;
  const [key, second] = keyOf(scope, term.source, node.at);
  if (!key || second)
    throw new QueryError(`${term.source.entity.name} has no single key; name its fields`, node.at);
  return key;
}

export function keyOf(scope: Scope, source: Source, at: number): Expression[] {
  for (const field of source.entity.key) scope.context.members.add(field);
  return keyColumns(source).map((it) => scope.used(it, at));
}

/** Values that must be of one type, such as the sides of a comparison. */
export function checkAlike(
  scope: Scope,
  nodes: readonly Node[],
  expected?: ColumnType,
): { values: Expression[]; type: ColumnType } {
  const leader =
    nodes.find((it) => !adapts(scope, it)) ?? nodes.find(({ kind }) => kind === 'string') ?? nodes[0];
  if (!leader) throw new Error('There is nothing to check');
  const leading = checkValue(scope, leader, expected);
  // Beside a bare number, a parameter is what the place around both wants.
  const hint = leader.kind === 'number' && expected && aNumber.accepts(expected) ? expected : leading.type;
  let type = plainType(leading.type);
  const values = nodes.map((node) => {
    const value = node === leader ? leading : checkValue(scope, node, hint);
    type = commonType(type, value.type, node.at);
    return value;
  });
  return { values: values.map((it) => widened(it, type)), type };
}

export function useParameter(
  scope: Scope,
  node: NodeOf<'parameter'>,
  expected?: ColumnType,
  list = false,
): ParameterUse {
  const { parameters, declared } = scope.context;
  if (scope.clause === 'GROUP BY') throw new QueryError('GROUP BY cannot use a parameter', node.at);
  const use = parameters.get(node.name) ?? { at: node.at, type: declared.get(node.name) };
  parameters.set(node.name, use);
  if (!expected) return use;
  if ((use.list ?? list) !== list)
    throw new QueryError('this parameter is both a list and a single value', node.at);
  use.type ??= plainType(expected);
  use.list = list;
  return use;
}

export function unknownType(name: string, at: number): QueryError {
  return new QueryError(
    `the type of the parameter "${name}" cannot be inferred; declare it in "parameters"`,
    at,
  );
}

export function checkTerm(scope: Scope, node: Node, expected?: ColumnType): Term {
  scope.spend(node);
  const mayBeGrouped =
    node.kind !== 'path' && scope.grouped.size > 0 && scope.takesAggregates && !scope.summarised;
  const grouped = mayBeGrouped && scope.grouped.get(textOf(node));
  if (grouped) return grouped;
  switch (node.kind) {
    case 'path':
      return scope.knows(node)
        ? scope.resolve(node)
        : (constantNamed(scope, node, expected) ?? scope.resolve(node));
    case 'parameter': {
      const { type } = useParameter(scope, node, expected);
      if (!type) throw unknownType(node.name, node.at);
      return parameter(type, argument(node.name));
    }
    case 'string':
      return textLiteral(node.text, expected, node.at);
    case 'number':
      return numberLiteral(node.text, node.at);
    case 'temporal':
      return temporalLiteral(node.scalar, node.text, node.at);
    case 'constant':
      return literal(node.value === null ? plainType(expected ?? text) : boolean, node.value);
    case 'arithmetic': {
      const wanted = expected && aNumber.accepts(expected) ? expected : undefined;
      const { values, type } = checkAlike(scope, [node.left, node.right], wanted);
      const [left, right] = values.map((it) => ofKind(it, aNumber, node.at)) as [Expression, Expression];
      return arithmetic(type.scalar === 'int' ? long : type, left, node.operator, right);
    }
    case 'case': {
      const results = [...node.branches.map(({ then }) => then), ...(node.otherwise ? [node.otherwise] : [])];
      const tests = node.branches.map(({ when }) => checkCondition(scope, when));
      const { values, type } = checkAlike(scope, results, expected);
      const branches = tests.map((when, index) => ({ when, then: values[index] as Expression }));
      return { kind: 'case', type, branches, otherwise: values[tests.length] };
    }
    case 'subquery': {
      const select = scope.context.subquery(node.select, scope);
      const [only, second] = select.columns;
      if (!only || second) throw new QueryError('this subquery must select one value', node.at);
      return { kind: 'subquery', type: plainType(only.type), select };
    }
    case 'call':
      return checkCall(scope, node, expected);
    default: {
      const holds = checkCondition(scope, node);
      return choice(holds, literal(boolean, true), literal(boolean, false));
    }
  }
}

/** A subtype's name stands for its discriminator value, and `Status.OPEN` or `OPEN` for an enum's. */
function constantNamed(
  scope: Scope,
  { names, at }: NodeOf<'path'>,
  expected?: ColumnType,
): Expression | undefined {
  const [last = '', holder] = names.map((it) => it.text).reverse();
  const entities = [...scope.context.model.entities.values()];
  const subtypes = entities.flatMap(({ inheritance }) =>
    inheritance && inheritance.discriminator === expected ? inheritance.subtypes : [],
  );
  const subtype = subtypes.find(({ name }) => name === last);
  if (subtype && expected) return discriminatorLiteral(expected, subtype.value);
  const named = entities
    .flatMap((it) => [...it.fields.values()])
    .find((it) => holder && it.enum?.name === holder);
  const type = named ?? (holder === undefined ? expected : undefined);
  return type?.enum && textLiteral(last, { scalar: 'string', enum: type.enum }, at);
}

export function discriminatorLiteral(type: ColumnType, value: string): Expression {
  return literal(plainType(type), type.scalar === 'string' ? value : Number(value));
}

function checkCall(scope: Scope, node: NodeOf<'call'>, expected?: ColumnType): Term {
  const { name, args, at } = node;
  const arity = (least: number, most: number = least): void => {
    if (args.length >= least && args.length <= most) return;
    throw new QueryError(`${name} takes ${least === most ? least : `${least} to ${most}`} arguments`, at);
  };
  if (aggregates.includes(name)) {
    arity(name === 'COUNT' ? 0 : 1, 1);
    if (!scope.takesAggregates || scope.summarised) throw new QueryError(`${name} cannot be used here`, at);
    scope.hasAggregate = true;
    return scope.summarising(() => checkAggregate(scope, node));
  }
  if (node.distinct) throw new QueryError(`${name} does not take DISTINCT`, at);
  if (name === 'COALESCE' || name === 'NULLIF') {
    arity(2, name === 'NULLIF' ? 2 : 50);
    const { values, type } = checkAlike(scope, args, expected);
    const [first, second] = values as [Expression, Expression];
    if (name === 'COALESCE') return call('coalesce', type, ...values);
    return choice(compare(first, '=', second), literal(plainType(first.type), null), first);
  }
  if (name === 'SIZE' || name === 'TYPE' || name === 'OBJECT') {
    arity(1);
    return aboutEntities(scope, name, checkTerm(scope, args[0] as Node), at);
  }
  const signature = functions.get(name);
  if (!signature)
    throw new QueryError(
      `no function ${name}${didYouMean(name, [...functions.keys(), ...specialFunctions])}`,
      at,
    );
  const { takes, least = takes.length, most = takes.length } = signature;
  arity(least, most);
  const character = name.startsWith('TRIM') ? args[1] : undefined;
  if (character && (character.kind !== 'string' || [...character.text].length !== 1)) {
    throw new QueryError('TRIM takes one character, in quotes', character.at);
  }
  const values = args.map((it, index) => {
    const kind = takes[index] ?? takes.at(-1) ?? aNumber;
    return ofKind(checkValue(scope, it, kind.type), kind, it.at);
  });
  return signature.build(...values);
}

function aboutEntities(scope: Scope, name: 'SIZE' | 'TYPE' | 'OBJECT', term: Term, at: number): Term {
  if (name === 'SIZE') {
    if (term.kind !== 'collection') throw new QueryError('SIZE takes a collection', at);
    keyColumns(term.parent).forEach((it) => scope.used(it, at));
    const select = { from: [{ source: joined(term.parent, term.relation) }], columns: [countAll] };
    return { kind: 'subquery', type: { scalar: 'int' }, select };
  }
  if (term.kind !== 'entity') throw new QueryError(`${name} takes an entity`, at);
  if (name === 'OBJECT') return term;
  const { inheritance, name: entityName } = term.source.entity;
  if (!inheritance) throw new QueryError(`${entityName} has no subtypes`, at);
  return scope.used(column(term.source, inheritance.discriminator), at);
}

function checkAggregate(scope: Scope, { name, args: [node], distinct, at }: NodeOf<'call'>): Expression {
  if (!node) return countAll;
  const counting = (counted: Expression): Expression => ({
    kind: 'aggregate',
    name: 'count',
    type: long,
    argument: counted,
    distinct,
  });
  if (name === 'COUNT') {
    const term = checkTerm(scope, node);
    if (term.kind === 'collection')
      throw new QueryError('COUNT takes no collection; use SIZE, or JOIN it', node.at);
    if (term.kind !== 'entity') return counting(term);
    const [first, ...rest] = keyColumns(term.source);
    if (!first) return countAll;
    if (!distinct || rest.length === 0) return counting(first);
    const parts = [first, ...rest].flatMap((it) => [call('toText', text, it), literal(text, '\u001f')]);
    return counting(call('concat', text, ...parts));
  }
  const value = checkValue(scope, node);
  if (name === 'MIN' || name === 'MAX') {
    const { type } = value;
    if (!isComparable(type) || type.enum || type.scalar === 'boolean' || type.scalar === 'bytes') {
      throw new QueryError(`${name} does not take a ${typeName(type)}`, at);
    }
    return {
      kind: 'aggregate',
      name: name === 'MIN' ? 'min' : 'max',
      type: plainType(type),
      argument: value,
    };
  }
  const { scalar } = ofKind(value, aNumber, node.at).type;
  const type = scalar === 'int' ? long : plainType(value.type);
  const sum: Expression = { kind: 'aggregate', name: 'sum', type, argument: value, distinct };
  if (name === 'SUM') return sum;
  // Each database's own AVG keeps another number of digits.
  if (scalar === 'decimal') return arithmetic(decimal, sum, '/', counting(value));
  return arithmetic(double, call('toDouble', double, sum), '/', counting(value));
}
