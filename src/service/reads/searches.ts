import { violationError } from '../../errors/gateway-error.js';
import { criteriaPredicate } from '../../persistence/query/criteria/criteria.js';
import { examplePredicate } from '../../persistence/query/criteria/example.js';
import type { ExampleMatcher } from '../../persistence/query/criteria/example.js';
import { beyond, Joins, noProperty, propertiesOf } from '../../persistence/query/paths.js';
import type { Member } from '../../persistence/query/paths.js';
import { entityQuery } from '../../persistence/query/query.js';
import type { Query } from '../../persistence/query/query.js';
import type { Row } from '../../values/scalar.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { chosenGraph, graphElements, isOffered } from './choices.js';
import { criteriaType, exampleType, matcherType } from './criteria-types.js';
import { entityItem, queryMethod } from './query-method.js';
import { optional } from './results.js';

/** The entities that meet the input's `where`, with the graph that it picks. */
export function searchQuery({ entity, limits }: RepositoryContext, input: Row): Query {
  const source = { entity };
  const members = new Set<Member>();
  const where = input.where ? criteriaPredicate(source, input.where, { limits, members }) : undefined;
  return entityQuery(source, chosenGraph(entity, input), { where }, members);
}

export function search(context: RepositoryContext): Method {
  return queryMethod(context, {
    name: 'search',
    documentation: 'A page of the rows that meet every condition in "where".',
    returns: 'page',
    item: entityItem(context),
    parameters: [optional('where', criteriaType(context))],
    options: graphElements(context),
    query: (input) => searchQuery(context, input),
  });
}

export function findByExample(context: RepositoryContext): Method {
  const { entity } = context;
  return queryMethod(context, {
    name: 'findByExample',
    documentation: 'A page of the rows that are like the example.',
    returns: 'page',
    item: entityItem(context),
    parameters: [{ name: 'example', type: exampleType(context) }, optional('matcher', matcherType(context))],
    options: graphElements(context),
    query(input) {
      const matcher = (input.matcher ?? {}) as ExampleMatcher;
      matcher.ignoredPath?.forEach((it, at) => checkPath(context, it, `matcher.ignoredPath[${at}]`));
      matcher.path?.forEach((it, at) => checkPath(context, it.property, `matcher.path[${at}].property`));
      const source = { entity };
      const joins = new Joins([{ source }]);
      const where = examplePredicate(joins, source, input.example as Row, matcher);
      return entityQuery(source, chosenGraph(entity, input), { from: joins.from, where }, joins.members);
    },
  });
}

/** A misspelt path would silently change what matches. */
function checkPath(context: RepositoryContext, text: string, path: string): void {
  let choices = propertiesOf(context.entity);
  for (const name of text.split('.')) {
    const property = choices.get(name);
    if (!property || !isOffered(context, property)) {
      const offered = [...choices].flatMap(([choice, it]) => (isOffered(context, it) ? choice : []));
      throw violationError([{ path, rule: 'property', message: noProperty(name, offered).message }]);
    }
    choices = beyond(property);
  }
}
