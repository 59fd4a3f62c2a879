import { derive } from '../../persistence/query/derived/derive.js';
import type { Derivation } from '../../persistence/query/derived/derive.js';
import { parseMethodName } from '../../persistence/query/derived/method-name.js';
import { fieldPath } from '../../persistence/query/paths.js';
import { QueryError } from '../../persistence/query/query-error.js';
import { entityQuery, noGraph, valueQuery } from '../../persistence/query/query.js';
import type { Output, Query } from '../../persistence/query/query.js';
import type { Row } from '../../values/scalar.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { upperFirst } from '../type-names.js';
import { chosenGraph, graphElements } from './choices.js';
import {
  bulkMethod,
  declaredGraph,
  outputElements,
  parameterElements,
  recordItem,
  refuseKeys,
} from './declaration.js';
import type { Declaration } from './declaration.js';
import { byVariant, entitiesNamed, entityItem, queryMethod, tallyMethod } from './query-method.js';

export function derivedMethod(context: RepositoryContext, declaration: Declaration): Method {
  const { entity } = context;
  const { name, documentation, projection, returns = 'list' } = declaration;
  refuseKeys(declaration, 'a derived query', 'parameters');
  const method = parseMethodName(entity, name);
  const { action, top } = method;
  const options = action === 'find' && !projection ? graphElements(context) : [];
  const reserved = [
    ...options.map((it) => it.name),
    ...(returns === 'page' || returns === 'slice' ? ['page'] : []),
  ];
  const { parameters } = derive(entity, method, reserved);
  const nullable = parameters.filter((it) => it.nullable).map((it) => it.name);
  const nullsIn = (input: Row): string[] => nullable.filter((it) => (input[it] ?? null) === null);
  const variant = (input: Row): string => nullsIn(input).join();
  const derivation = (input: Row): Derivation => derive(entity, method, reserved, new Set(nullsIn(input)));
  const input = parameterElements(context, parameters);

  if (action === 'delete') {
    if (entity.isView) throw new QueryError('a view cannot be changed');
    const bulkFor = byVariant(variant, (given) => {
      const { root, select, joins } = derivation(given);
      return { query: entityQuery(root, noGraph, { ...select, lock: true }, joins.members), top };
    });
    return bulkMethod(context, declaration, parameters, bulkFor);
  }
  if (action !== 'find') {
    refuseKeys(declaration, `a query that starts with "${action}"`, 'returns', 'graph', 'projection');
    const queryFor = byVariant(variant, (given) => {
      const { select, joins } = derivation(given);
      return valueQuery(action, select, joins.members);
    });
    return tallyMethod(
      context,
      action,
      { name, documentation, input, reaches: entitiesNamed(queryFor({})) },
      queryFor,
    );
  }

  if (projection) refuseKeys(declaration, 'a projection', 'graph');
  const graph = declaredGraph(entity, declaration);
  function query(given: Row): Query {
    const derived = derivation(given);
    if (projection) return projected(derived, projection, method.distinct);
    const chosen = options.length > 0 ? chosenGraph(entity, given, graph) : graph;
    return entityQuery(derived.root, chosen, derived.select, derived.joins.members);
  }
  const sample = query({});
  return queryMethod(context, {
    name,
    documentation,
    returns,
    top,
    item: projection
      ? recordItem(context, name, outputElements(context, sample.outputs))
      : entityItem(context),
    record: projection !== undefined,
    parameters: input,
    options,
    reaches: entitiesNamed(sample),
    variant: (given) => JSON.stringify([variant(given), options.length > 0 && given.graph]),
    query,
  });
}

function projected(
  { root, joins, select }: Derivation,
  projection: NonNullable<Declaration['projection']>,
  distinct: boolean,
): Query {
  const byPath = (path: string): [string, string] => [
    path.replace(/\.(.)/g, (_, it: string) => upperFirst(it)),
    path,
  ];
  const named = Array.isArray(projection) ? projection.map(byPath) : Object.entries(projection);
  if (named.length === 0 || new Set(named.map(([name]) => name)).size < named.length) {
    throw new QueryError('a projection needs at least one path, and another name for each');
  }
  const columns = named.map(([name, path]) => ({
    name,
    expression: joins.column(root, fieldPath(root.entity, path)),
  }));
  const isProjected = ({ by }: NonNullable<typeof select.orderBy>[number]): boolean =>
    columns.some(
      ({ expression }) =>
        by.kind === 'column' && by.source === expression.source && by.type === expression.type,
    );
  if (distinct && !select.orderBy?.every(isProjected)) {
    throw new QueryError('with Distinct, OrderBy takes only what is projected');
  }
  const outputs = columns.map((it): Output => ({ kind: 'value', ...it }));
  return { select: { ...select, from: joins.from, distinct }, outputs, members: joins.members };
}
