import { LRUCache } from 'lru-cache';
import type { Element } from '../../contract/types.js';
import type { Entity } from '../../model/model.js';
import { isField } from '../../persistence/query/paths.js';
import type { Query } from '../../persistence/query/query.js';
import type { Row } from '../../values/scalar.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { sortedAsAsked, sortsOf } from './choices.js';
import { resultShape } from './results.js';
import type { Item, Returns } from './results.js';

export interface QueryMethod {
  readonly name: string;
  readonly documentation?: string;
  readonly returns: Returns;
  readonly item: Item;
  readonly top?: number;
  /** The elements before `page`, and those after it. */
  readonly parameters: Element[];
  readonly options: Element[];
  /** Makes each row a record of the outputs by name, instead of the value of the only output. */
  readonly record?: boolean;
  readonly reaches?: readonly Entity[];
  /** Inputs with the same text get the same query, which is then planned once. */
  variant?(input: Row): string;
  query(input: Row): Query;
}

const variantsKept = 200;

export function entityItem({ types, entity: own }: RepositoryContext, entity: Entity = own): Item {
  return { type: types.entity(entity), typeName: entity.name };
}

/** The entities whose members a query names. */
export function entitiesNamed({ members, select }: Query): Entity[] {
  const holders = [...members].flatMap((it) => (isField(it) ? [it.entity] : [it.source, it.target]));
  return [...new Set([...holders, ...select.from.map(({ source }) => source.entity)])];
}

/** A read that runs one query and answers with its rows. */
export function queryMethod(context: RepositoryContext, method: QueryMethod): Method {
  const { name, documentation, reaches } = method;
  const { entity, persistence } = context;
  const shape = resultShape(context, method.returns, method.item, method.top);
  const variants = new LRUCache<string, Query>({ max: variantsKept });

  function queryFor(input: Row): Query {
    const sorts = shape.input.length > 0 ? sortsOf(input.page) : [];
    const key = method.variant && `${method.variant(input)} ${sorts.length > 0 ? JSON.stringify(sorts) : ''}`;
    let query = key === undefined ? undefined : variants.get(key);
    if (!query) {
      query = sortedAsAsked(context, method.query(input), sorts, 'page.sort');
      if (key !== undefined) variants.set(key, query);
    }
    return query;
  }

  return {
    name,
    documentation,
    reaches,
    kind: 'read',
    input: [...method.parameters, ...shape.input, ...method.options],
    output: shape.output,
    run: (input, session) =>
      shape.collect(input, async (window) => {
        const query = queryFor(input);
        const cacheAs = { entity, call: [name, input] };
        const { rows, total } = await persistence.reader.run(session, query, input, { ...window, cacheAs });
        const items = method.record
          ? rows.map((values) => Object.fromEntries(query.outputs.map((it, at) => [it.name, values[at]])))
          : rows.map(([value]) => value);
        return { items, total };
      }),
  };
}

/** A read that answers with the number of rows, or with whether there is one. */
export function tallyMethod(
  { entity, persistence, types }: RepositoryContext,
  kind: 'count' | 'exists',
  method: Pick<Method, 'name' | 'documentation' | 'input' | 'reaches'>,
  queryFor: (input: Row) => Query,
): Method {
  return {
    ...method,
    kind: 'read',
    output: [{ name: 'result', type: types.field({ scalar: kind === 'count' ? 'long' : 'boolean' }) }],
    async run(input, session) {
      const options = {
        limit: kind === 'exists' ? 1 : undefined,
        cacheAs: { entity, call: [method.name, input] },
      };
      const { rows } = await persistence.reader.run(session, queryFor(input), input, options);
      return { result: kind === 'exists' ? rows.length > 0 : rows[0]?.[0] };
    },
  };
}
