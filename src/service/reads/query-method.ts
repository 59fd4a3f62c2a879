import { LRUCache } from 'lru-cache';
import type { Element } from '../../contract/types.js';
import type { Entity } from '../../model/model.js';
import { isField } from '../../persistence/query/paths.js';
import type { Query } from '../../persistence/query/query.js';
import type { Sort } from '../../persistence/query/sort.js';
import { letGo } from '../../values/let-go.js';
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
  readonly variant?: (input: Row) => string;
  query(input: Row): Query;
}

const variantsKept = 200;

/** Keeps what `make` gives for each variant of the input, and with it the plans that hang on it. */
export function byVariant<T extends object>(
  variant: (input: Row) => string,
  make: (input: Row) => T,
): (input: Row) => T {
  const made = new LRUCache<string, T, Row>({
    max: variantsKept,
    memoMethod: (_, __, { context }) => make(context),
  });
  return (input) => made.memo(variant(input), { context: input });
}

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
  const sortsIn = (input: Row): readonly Sort[] => (shape.input.length > 0 ? sortsOf(input.page) : []);
  const build = (input: Row): Query =>
    sortedAsAsked(context, method.query(input), sortsIn(input), 'page.sort');
  const { variant } = method;
  const queryFor = variant
    ? byVariant((input) => variant(input) + JSON.stringify(sortsIn(input)), build)
    : build;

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
        letGo(rows);
        return { items, total };
      }),
    listIn: shape.listIn,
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
