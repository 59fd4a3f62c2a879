import type { ColumnType, Entity } from '../../../model/model.js';
import { argument, condition, textTests } from '../conditions.js';
import { testsOf } from '../criteria/criteria.js';
import { and, boolean, compare, exists, isComparable, isNull, isText, joined, keyColumns } from '../nodes.js';
import { literal, not, or, typeName } from '../nodes.js';
import { Joins } from '../paths.js';
import { QueryError } from '../query-error.js';
import type { Query, QueryParameter } from '../query.js';
import type { Column, Order, Predicate, Source } from '../tree.js';
import type { MethodName, NamedPath, Part } from './method-name.js';

export interface Derivation {
  readonly root: Source;
  readonly joins: Joins;
  readonly select: Query['select'];
  readonly parameters: readonly QueryParameter[];
}

/**
 * The select that a method's name describes. As in Spring Data, a null argument to `Is` or `Not` asks about
 * NULL: `nulls` names those arguments. `reserved` are names that no parameter may take.
 */
export function derive(
  entity: Entity,
  method: MethodName,
  reserved: readonly string[],
  nulls: ReadonlySet<string> = new Set(),
): Derivation {
  const root: Source = { entity };
  const joins = new Joins([{ source: root }]);
  const parameters: QueryParameter[] = [];
  // Joining a collection would repeat the entity, so such a name is tested on a second use of its row.
  const repeats = method.alternatives.flat().some((part) => stepsOf(part).some((it) => it.collection));
  const subject = repeats ? { entity, unrestricted: true } : root;
  const reach = repeats ? new Joins([{ source: subject }], joins.members) : joins;

  function declare(
    path: NamedPath,
    suffix: string,
    type: ColumnType,
    more: Partial<QueryParameter> = {},
  ): string {
    const words = path.names.map((it, index) =>
      index === 0 ? it : it.charAt(0).toUpperCase() + it.slice(1),
    );
    const base = words.join('') + suffix;
    const taken = [...reserved, ...parameters.map(({ name }) => name)];
    let name = base;
    for (let count = 2; taken.includes(name); count++) name = base + count;
    parameters.push({ name, type, ...more });
    return name;
  }

  function onValue(operand: Column, { path, operator, ignoreCase }: Part): Predicate {
    const { type } = operand;
    const misfit = (keyword: string): QueryError =>
      new QueryError(`${keyword} does not apply to "${path.names.join('.')}", a ${typeName(type)}`, path.end);
    if (ignoreCase && !isText(type)) throw misfit('IgnoreCase');
    const folds = ignoreCase || method.allIgnoreCase;
    switch (operator) {
      case 'isNull':
        return isNull(operand);
      case 'isNotNull':
        return not(isNull(operand));
      case 'isTrue':
      case 'isFalse':
        if (type.scalar !== 'boolean' || type.list) throw misfit('True or False');
        return compare(operand, '=', literal(boolean, operator === 'isTrue'));
      case 'isEmpty':
      case 'isNotEmpty':
        throw misfit('Empty, which is for collections,');
      case 'between':
        if (!testsOf(type).includes('lessThan')) throw misfit('Between');
        return and(
          condition(operand, 'greaterThanOrEqual', argument(declare(path, 'From', type)), folds),
          condition(operand, 'lessThanOrEqual', argument(declare(path, 'To', type)), folds),
        );
    }
    if (!testsOf(type).includes(operator)) {
      throw misfit(textTests.some((it) => it === operator) ? 'a test of text' : 'this comparison');
    }
    const isEquality = operator === 'equals' || operator === 'notEquals';
    const nullable = isEquality && (type.nullable || path.relations.length > 0);
    const name = declare(path, '', type, { nullable, list: operator === 'in' || operator === 'notIn' });
    if (nulls.has(name)) return operator === 'equals' ? isNull(operand) : not(isNull(operand));
    return condition(operand, operator, argument(name), folds);
  }

  function predicateOf(part: Part): Predicate {
    const { path, operator } = part;
    const holder = reach.along(subject, stepsOf(part));
    if (path.field) return onValue(reach.column(holder, { relations: [], field: path.field }), part);
    const relation = path.relations.at(-1);
    if (!relation) throw new QueryError('expected a property', path.at);
    reach.members.add(relation);
    const element = relation.collection ? joined(holder, relation) : holder;
    if (relation.collection && (operator === 'isEmpty' || operator === 'isNotEmpty')) {
      return operator === 'isEmpty' ? not(exists(element)) : exists(element);
    }
    const [key, second] = keyColumns(element);
    const asksPresence = operator === 'isNull' || operator === 'isNotNull';
    if (!key || (second && !asksPresence)) {
      throw new QueryError(`${relation.target.name} has a composite key; name its fields`, path.end);
    }
    if (!asksPresence) reach.members.add(key.type);
    if (!relation.collection) return onValue(key, part);
    if (asksPresence) return operator === 'isNull' ? not(exists(element)) : exists(element);
    const byMember = operator === 'contains' || operator === 'notContains';
    const found = exists(element, onValue(key, byMember ? { ...part, operator: 'equals' } : part));
    return operator === 'notContains' ? not(found) : found;
  }

  let where: Predicate | undefined;
  if (method.alternatives.length > 0)
    where = or(...method.alternatives.map((it) => and(...it.map(predicateOf))));
  if (repeats) {
    const sameRow = keyColumns(subject).map((it) => compare(it, '=', { ...it, source: root }));
    where = { kind: 'exists', select: { from: reach.from, columns: [], where: and(...sameRow, where) } };
  }
  const orderBy = method.orderBy.map(({ path: { relations, field, at }, descending }): Order => {
    if (!field || !isComparable(field) || relations.some(({ collection }) => collection)) {
      throw new QueryError('OrderBy takes a field that has one value for each row, and an order', at);
    }
    return { by: joins.column(root, { relations, field }), descending };
  });
  return { root, joins, parameters, select: { from: joins.from, where, orderBy } };
}

/** The relations that a part joins; a collection that ends its path is asked about instead. */
function stepsOf({ path: { relations, field } }: Part): NamedPath['relations'] {
  return !field && relations.at(-1)?.collection ? relations.slice(0, -1) : relations;
}
