import type { Element } from '../../contract/types.js';
import { violationError } from '../../errors/gateway-error.js';
import type { Entity, Graph } from '../../model/model.js';
import { isField, isRelation, propertiesOf } from '../../persistence/query/paths.js';
import type { Property } from '../../persistence/query/paths.js';
import { QueryError } from '../../persistence/query/query-error.js';
import type { Query } from '../../persistence/query/query.js';
import { sorted } from '../../persistence/query/sort.js';
import type { Sort } from '../../persistence/query/sort.js';
import type { Row } from '../../values/scalar.js';
import type { RepositoryContext } from '../repository-context.js';
import { enumeration, optional } from './results.js';

/** The element with which a caller picks a named graph, if the entity has any. */
export function graphElements(context: RepositoryContext, entity: Entity = context.entity): Element[] {
  if (entity.graphs.size === 0) return [];
  return [optional('graph', enumeration(context, `${entity.name}Graph`, [...entity.graphs.keys()]))];
}

export function chosenGraph(entity: Entity, input: Row, otherwise: Graph = entity.defaultGraph): Graph {
  return (typeof input.graph === 'string' ? entity.graphs.get(input.graph) : undefined) ?? otherwise;
}

/** A caller may name only the relations that messages show. */
export function isOffered({ types }: RepositoryContext, property: Property): boolean {
  return !isRelation(property) || types.exposes(property);
}

/** The properties of an entity as its messages show them: a field of an embedded group only within it. */
export function offeredProperties(context: RepositoryContext, entity: Entity): [string, Property][] {
  const grouped = new Set([...entity.embedded.values()].flatMap((group) => [...group.values()]));
  return [...propertiesOf(entity)].filter(([, it]) =>
    isField(it) ? !grouped.has(it) : isOffered(context, it),
  );
}

export function sortsOf(holder: unknown): readonly Sort[] {
  return (holder as { sort?: Sort[] } | undefined)?.sort ?? [];
}

/** `path` is where the request holds the sorts. */
export function sortedAsAsked(
  context: RepositoryContext,
  query: Query,
  sorts: readonly Sort[],
  path: string,
): Query {
  try {
    return sorted(query, sorts, (property) => isOffered(context, property));
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    throw violationError([
      { path: `${path}[${error.at}].property`, rule: 'property', message: error.message },
    ]);
  }
}
