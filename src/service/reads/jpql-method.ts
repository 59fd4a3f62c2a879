import { checkJpql, withGraphs } from '../../persistence/query/jpql/check.js';
import { QueryError } from '../../persistence/query/query-error.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { chosenGraph, graphElements } from './choices.js';
import { bulkMethod, declaredGraph, declaredValues, outputElements, outputItem } from './declaration.js';
import { parameterElements, recordItem, refuseKeys } from './declaration.js';
import type { Declaration } from './declaration.js';
import { entitiesNamed, queryMethod } from './query-method.js';

export function jpqlMethod(context: RepositoryContext, declaration: Declaration, text: string): Method {
  const { name, documentation, returns = 'list' } = declaration;
  refuseKeys(declaration, 'JPQL', 'projection');
  const declared = declaredValues(context, declaration.parameters);
  const jpql = checkJpql(context.model, text, new Map(declared.map((it) => [it.name, it.type])));
  const unused = declared.find((it) => !jpql.parameters.some((used) => used.name === it.name));
  if (unused) throw new QueryError(`the query has no parameter "${unused.name}"`);
  const parameters = jpql.parameters.map((it) =>
    declared.some((stated) => stated.name === it.name && stated.nullable) ? { ...it, nullable: true } : it,
  );
  if (jpql.kind === 'bulk') return bulkMethod(context, declaration, parameters, () => jpql);

  const { query, record, constructs, fetches } = jpql;
  const unseen = fetches.find(({ relation }) => !context.types.exposes(relation));
  if (unseen) {
    const { source, name: relation } = unseen.relation;
    throw new QueryError(
      `no message shows "${relation}"; name it in a graph or the relations of ${source.name}`,
      unseen.at,
    );
  }
  const [first] = query.outputs;
  const only = !record && first?.kind === 'entity' ? first.source.entity : undefined;
  if (!only) refuseKeys(declaration, 'a query that does not select one entity', 'graph');
  const graph = only && declaredGraph(only, declaration);
  const options = only && !parameters.some((it) => it.name === 'graph') ? graphElements(context, only) : [];
  const item = first && !record ? outputItem(context, first) : undefined;
  return queryMethod(context, {
    name,
    documentation,
    returns,
    record,
    item: item ?? recordItem(context, name, outputElements(context, query.outputs), constructs),
    parameters: parameterElements(context, parameters),
    options,
    reaches: entitiesNamed(query),
    variant: (input) => JSON.stringify(options.length > 0 && input.graph) ?? '',
    query: (input) =>
      withGraphs(query, ({ entity }) => chosenGraph(entity, options.length > 0 ? input : {}, graph)),
  });
}
