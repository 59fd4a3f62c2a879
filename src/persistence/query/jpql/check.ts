import type { ColumnType, Field, Graph, Model } from '../../../model/model.js';
import type { Bulk } from '../bulk.js';
import { typeName } from '../nodes.js';
import { QueryError } from '../query-error.js';
import { entityQuery, noGraph } from '../query.js';
import type { Output, Query, QueryParameter } from '../query.js';
import type { Source } from '../tree.js';
import type { BulkNode, NodeOf } from './ast.js';
import { checkCondition } from './check-condition.js';
import { checkFrom } from './check-from.js';
import type { FetchJoin } from './check-from.js';
import { checkSelect, checkSubquery } from './check-select.js';
import { checkValue, unknownType, useParameter } from './check-value.js';
import { parseJpql } from './parse.js';
import { Scope } from './scope.js';
import type { StatementContext } from './scope.js';
import { checkSize, mostNodes } from './size.js';
import { commonType, widened } from './typing.js';

export type Jpql = { readonly parameters: readonly QueryParameter[]; readonly query: Query } & (
  | {
      readonly kind: 'select';
      /** Whether a row is a record of its outputs, rather than the one output itself. */
      readonly record: boolean;
      readonly constructs?: string;
      readonly fetches: readonly FetchJoin[];
    }
  | ({ readonly kind: 'bulk' } & Bulk)
);

/** Parses JPQL and checks it against the model. `declared` gives parameters a type in advance. */
export function checkJpql(
  model: Model,
  text: string,
  declared: ReadonlyMap<string, ColumnType> = new Map(),
): Jpql {
  const node = parseJpql(text);
  checkSize(node);
  const context: StatementContext = {
    model,
    declared,
    members: new Set(),
    parameters: new Map(),
    budget: mostNodes,
    subquery: checkSubquery,
  };
  const scope = new Scope(context);
  const parameters = (): QueryParameter[] =>
    [...context.parameters]
      .sort(([, one], [, other]) => one.at - other.at)
      .map(([name, { type, list, nullable, at }]) => {
        if (!type) throw unknownType(name, at);
        return { name, type, list, nullable };
      });
  if (node.kind !== 'select') {
    const bulk = checkBulk(scope, node);
    checkSize(bulk.query);
    return { kind: 'bulk', ...bulk, parameters: parameters() };
  }
  const { select, outputs, fetches } = checkSelect(scope, node);
  const { constructs, items } = node;
  const record = constructs !== undefined || items.length > 1 || items[0]?.alias !== undefined;
  const query = { select, outputs, members: context.members };
  checkSize(query);
  return { kind: 'select', query, record, constructs, fetches, parameters: parameters() };
}

/** The query, with each entity that it selects also loading the graph that `graphOf` gives. */
export function withGraphs(query: Query, graphOf: (source: Source) => Graph): Query {
  const outputs = query.outputs.map((it) =>
    it.kind === 'entity' ? { ...it, graph: merged(graphOf(it.source), it.graph) } : it,
  );
  return { ...query, outputs };
}

function merged(one: Graph, other: Graph = noGraph): Graph {
  if (other.size === 0) return one;
  return new Map([...other, ...[...one].map(([it, beyond]) => [it, merged(beyond, other.get(it))] as const)]);
}

function checkBulk(scope: Scope, { kind, target, assignments, where: filter }: BulkNode): Bulk {
  checkFrom(scope, [target]);
  const root = scope.joins.from[0]?.source;
  if (!root || root.entity.isView) throw new QueryError('a view cannot be changed', target.path.at);
  scope.clause = 'SET';
  const assigned: Field[] = [];
  const values = assignments.flatMap(({ path, value }): Output[] => {
    const field = assignedField(scope, root, path);
    // The version rises by itself, so the usual `version = version + 1` has nothing left to do.
    if (field === root.entity.version) return [];
    if (assigned.includes(field)) throw new QueryError(`"${field.name}" is set twice`, path.at);
    if (value.kind === 'parameter' && field.nullable) useParameter(scope, value).nullable = true;
    const expression = checkValue(scope, value, field);
    const common = commonType(field, expression.type, value.at);
    if (common.scalar !== field.scalar && !(field.scalar === 'int' && common.scalar === 'long')) {
      throw new QueryError(
        `"${field.name}" is a ${typeName(field)}, and cannot hold a ${typeName(common)}`,
        value.at,
      );
    }
    assigned.push(field);
    return [{ kind: 'value', name: field.name, expression: widened(expression, field) }];
  });
  scope.clause = 'WHERE';
  const where = filter && checkCondition(scope, filter);
  const rows = entityQuery(
    root,
    noGraph,
    { from: scope.joins.from, where, lock: true },
    scope.context.members,
  );
  const query = { ...rows, outputs: [...rows.outputs, ...values] };
  return { query, assigned: kind === 'update' ? assigned : undefined };
}

/** A field of the entity itself; a relation stands for its foreign key. */
function assignedField(scope: Scope, root: Source, path: NodeOf<'path'>): Field {
  const term = scope.resolve(path, false);
  const join = term.kind === 'collection' && term.parent === root ? term.relation.join : undefined;
  const keys = join?.kind === 'columns' && join.owning ? join.sourceFields : [];
  const [field, second] = term.kind === 'column' && term.source === root ? [term.type] : keys;
  if (!field || second) throw new QueryError(`SET takes a field of ${root.entity.name} itself`, path.at);
  const { key, owner, softDelete, inheritance } = root.entity;
  if ([...key, owner?.field, softDelete, inheritance?.discriminator].includes(field)) {
    throw new QueryError(
      `"${field.name}" is a key, owner, type or deletion mark, which UPDATE cannot set`,
      path.at,
    );
  }
  return field;
}
