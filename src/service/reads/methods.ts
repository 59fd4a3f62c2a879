import { inOrderOf } from '../../persistence/query/load/cells.js';
import { distinctTuples } from '../../persistence/query/load/tuples.js';
import { and, compare, keyColumns, parameter } from '../../persistence/query/nodes.js';
import { entityQuery, valueQuery } from '../../persistence/query/query.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { chosenGraph, graphElements } from './choices.js';
import { entityItem, queryMethod, tallyMethod } from './query-method.js';
import { optional, repeated } from './results.js';
import { scroll } from './scroll.js';
import { findByExample, search } from './searches.js';

function findById(context: RepositoryContext): Method {
  const { entity, types, persistence } = context;
  return {
    name: 'findById',
    documentation: 'The row with this key; no result if there is none.',
    kind: 'read',
    input: [{ name: 'id', type: types.key(entity) }, ...graphElements(context)],
    output: [optional('result', types.entity(entity))],
    async run(input, session) {
      const keys = [types.keyTuple(entity, input.id)];
      const graph = chosenGraph(entity, input);
      const [result] = await persistence.reader.findBy(session, entity, entity.key, keys, { graph });
      return { result };
    },
  };
}

function findAllById(context: RepositoryContext): Method {
  const { entity, types, limits, persistence } = context;
  const { key } = entity;
  return {
    name: 'findAllById',
    documentation:
      'The rows with these keys, each once and in the order asked; a key with no row is left out.',
    kind: 'read',
    input: [
      repeated('id', types.key(entity), { name: 'entities', max: limits.entities }),
      ...graphElements(context),
    ],
    output: [repeated('result', types.entity(entity))],
    async run(input, session) {
      const asked = ((input.id ?? []) as unknown[]).map((id) => types.keyTuple(entity, id));
      const keys = distinctTuples(key, asked);
      const graph = chosenGraph(entity, input);
      const rows = await persistence.reader.findBy(session, entity, key, keys, { graph });
      return { result: inOrderOf(key, keys, rows) };
    },
  };
}

function existsById(context: RepositoryContext): Method {
  const { entity, types } = context;
  const source = { entity };
  const terms = keyColumns(source).map((it, index) =>
    compare(
      it,
      '=',
      parameter(it.type, ({ id }) => types.keyTuple(entity, id)[index]),
    ),
  );
  const query = valueQuery('exists', { from: [{ source }], where: and(...terms) }, new Set());
  const input = [{ name: 'id', type: types.key(entity) }];
  const documentation = 'Whether there is a row with this key.';
  return tallyMethod(context, 'exists', { name: 'existsById', documentation, input }, () => query);
}

function count(context: RepositoryContext): Method {
  const query = valueQuery('count', { from: [{ source: { entity: context.entity } }] }, new Set());
  const documentation = 'The number of rows.';
  return tallyMethod(context, 'count', { name: 'count', documentation, input: [] }, () => query);
}

function listing(
  name: string,
  returns: 'page' | 'slice',
  documentation: string,
): (context: RepositoryContext) => Method {
  return (context: RepositoryContext): Method =>
    queryMethod(context, {
      name,
      documentation,
      returns,
      item: entityItem(context),
      parameters: [],
      options: graphElements(context),
      variant: ({ graph }) => (graph as string | undefined) ?? '',
      query: (input) => entityQuery({ entity: context.entity }, chosenGraph(context.entity, input)),
    });
}

export const readMethods: Record<string, (context: RepositoryContext) => Method> = {
  findById,
  existsById,
  findAll: listing('findAll', 'page', 'A page of the rows, with their total.'),
  findAllById,
  count,
  findSlice: listing('findSlice', 'slice', 'A page of the rows, without the cost of counting them.'),
  scroll,
  search,
  findByExample,
};
