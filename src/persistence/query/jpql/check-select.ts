import type { Graph, Relation } from '../../../model/model.js';
import { and, choice, column, isComparable, isNull, keyColumns, typeName } from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { Output, Query } from '../query.js';
import { whole } from '../text-functions.js';
import type { Column, Expression, Order, Select, Source } from '../tree.js';
import type { Node, SelectNode } from './ast.js';
import { checkCondition } from './check-condition.js';
import { checkFrom } from './check-from.js';
import type { FetchJoin } from './check-from.js';
import { checkTerm } from './check-value.js';
import { Scope, textOf } from './scope.js';

export interface CheckedSelect extends Omit<Query, 'members'> {
  readonly fetches: readonly FetchJoin[];
}

/** Entities come out with only what JOIN FETCH names as their graph. */
export function checkSelect(scope: Scope, node: SelectNode, nested: boolean = false): CheckedSelect {
  const { fetches, filters } = checkFrom(scope, node.from);
  scope.clause = 'WHERE';
  const conditions = [...filters, ...(node.where ? [checkCondition(scope, node.where)] : [])];
  scope.clause = 'GROUP BY';
  const groupBy = node.groupBy.flatMap((it) => {
    const value = aliased(scope, node, it)?.value ?? it;
    const keys = valuesOf(scope, value);
    if (keys[0] && keys[0].kind !== 'column') scope.grouped.set(textOf(value), keys[0]);
    return keys;
  });
  scope.clause = 'SELECT';
  const outputs = checkOutputs(scope, node, fetches);
  const selected = outputs.flatMap((it) => (it.kind === 'entity' ? it.source : []));
  for (const source of selected) {
    const fields = nested ? source.entity.key : source.entity.fields.values();
    for (const field of fields) scope.used(column(source, field), node.at);
  }
  scope.clause = 'HAVING';
  const having = node.having && checkCondition(scope, node.having);
  scope.clause = 'ORDER BY';
  const distinct = node.distinct || fetches.some(({ source, relation }) => source && relation.collection);
  const orderBy = node.orderBy.flatMap((it) => {
    const before = scope.loose.length;
    const item =
      aliased(scope, node, it.value) ?? node.items.find(({ value }) => textOf(value) === textOf(it.value));
    const order = checkOrder(scope, { ...it, value: item?.value ?? it.value });
    const stray = scope.loose.slice(before).find(({ column: { source } }) => !follows(source, selected));
    if (distinct && !item && stray)
      throw new QueryError('with DISTINCT, ORDER BY takes only what is selected', stray.at);
    return order;
  });
  const unselected = fetches.find(
    ({ parent }) => !selected.includes(parent) && !fetches.some((it) => it.source === parent),
  );
  if (unselected)
    throw new QueryError('JOIN FETCH needs the entity that holds the relation to be selected', unselected.at);
  const isGrouped = groupBy.length > 0 || scope.hasAggregate || having !== undefined;
  if (having && groupBy.length === 0 && !scope.hasAggregate)
    throw new QueryError('HAVING needs GROUP BY', node.at);
  const select = {
    from: scope.joins.from,
    distinct,
    where: conditions.length > 0 ? and(...conditions) : undefined,
    groupBy: isGrouped ? completeGrouping(scope, groupBy) : undefined,
    having,
    orderBy,
  };
  return { select, outputs, fetches };
}

export function checkSubquery(node: SelectNode, outer: Scope): Select {
  const { select, outputs, fetches } = checkSelect(new Scope(outer.context, outer), node, true);
  const misplaced = fetches[0]?.at ?? node.orderBy[0]?.value.at;
  if (misplaced !== undefined)
    throw new QueryError('a subquery takes neither JOIN FETCH nor ORDER BY', misplaced);
  return {
    ...select,
    columns: outputs.flatMap((it) => (it.kind === 'entity' ? keyColumns(it.source) : it.expression)),
  };
}

function checkOutputs(scope: Scope, node: SelectNode, fetches: readonly FetchJoin[]): Output[] {
  const graphOf = (parent: Source | undefined): Graph =>
    new Map<Relation, Graph>(
      fetches.filter((it) => it.parent === parent).map((it) => [it.relation, graphOf(it.source)]),
    );
  const entity = (name: string, source: Source): Output => ({
    kind: 'entity',
    name,
    source,
    graph: graphOf(source),
  });
  const root = scope.joins.from[0]?.source;
  if (node.items.length === 0 && root) return [entity(root.entity.name, root)];
  const names = node.items.flatMap(({ alias }) => alias?.text ?? []);
  return node.items.map(({ value, alias }): Output => {
    if (alias && names.filter((it) => it === alias.text).length > 1) {
      throw new QueryError(`"${alias.text}" names two results`, alias.at);
    }
    const term = checkTerm(scope, value);
    if (term.kind === 'collection')
      throw new QueryError('a collection cannot be selected; JOIN it', value.at);
    let name = alias?.text;
    if (name === undefined) {
      const isVariable = term.kind === 'entity' && value.kind === 'path' && value.names.length === 1;
      const base = isVariable
        ? term.source.entity.name.replace(/^./, (it) => it.toLowerCase())
        : nameOf(value);
      name = base;
      for (let count = 2; names.includes(name); count++) name = base + count;
      names.push(name);
    }
    return term.kind === 'entity' ? entity(name, term.source) : { kind: 'value', name, expression: term };
  });
}

function nameOf(node: Node): string {
  if (node.kind === 'path') return node.names.at(-1)?.text ?? 'value';
  return node.kind === 'call' ? node.name.toLowerCase().replace(/ .*/, '') : 'value';
}

/** The selected item that a bare name refers to. */
function aliased(scope: Scope, { items }: SelectNode, node: Node): SelectNode['items'][number] | undefined {
  const [name, second] = node.kind === 'path' ? node.names : [];
  if (!name || second || scope.variable(name.text)) return undefined;
  return items.find(({ alias }) => alias?.text.toLowerCase() === name.text.toLowerCase());
}

/** What to group or sort by: a value, or the key of an entity. */
function valuesOf(scope: Scope, node: Node): Expression[] {
  const term = checkTerm(scope, node);
  if (term.kind === 'entity') return keyColumns(term.source).map((it) => scope.used(it, node.at));
  if (term.kind === 'collection' || !isComparable(term.type)) {
    throw new QueryError(
      `a ${term.kind === 'collection' ? term.kind : typeName(term.type)} has no order`,
      node.at,
    );
  }
  if (term.kind === 'literal' || term.kind === 'parameter')
    throw new QueryError('a constant neither groups nor sorts; name a value', node.at);
  return [term];
}

function checkOrder(scope: Scope, { value, descending, nullsFirst }: SelectNode['orderBy'][number]): Order[] {
  return valuesOf(scope, value).flatMap((by) => {
    const nulls =
      nullsFirst === descending
        ? [{ by: choice(isNull(by), whole(0), whole(1)), descending: !nullsFirst }]
        : [];
    return [...nulls, { by, descending }];
  });
}

/** Whether a row of one of the roots decides the source's row. */
function follows(source: Source, roots: readonly Source[]): boolean {
  const { via } = source;
  return (
    roots.includes(source) || (via !== undefined && !via.relation.collection && follows(via.parent, roots))
  );
}

/** Adds the columns that a grouped key decides, and refuses any other that is used outside an aggregate. */
function completeGrouping(scope: Scope, groupBy: readonly Expression[]): Expression[] {
  const complete = [...groupBy];
  const has = ({ source, type }: Column): boolean =>
    complete.some((it) => it.kind === 'column' && it.source === source && it.type === type);
  const keyed = scope.joins.from.flatMap(({ source }) =>
    source.entity.key.length > 0 && keyColumns(source).every(has) ? source : [],
  );
  for (const { column: used, at } of scope.loose) {
    if (has(used)) continue;
    if (!follows(used.source, keyed)) {
      throw new QueryError(`"${used.type.name}" must be in GROUP BY or inside an aggregate`, at);
    }
    complete.push(used);
  }
  return complete;
}
