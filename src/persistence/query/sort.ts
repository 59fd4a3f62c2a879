import { didYouMean } from '../../errors/nearest-name.js';
import { isComparable, isText, typeName } from './nodes.js';
import { fieldPath, Joins } from './paths.js';
import type { Property } from './paths.js';
import { QueryError } from './query-error.js';
import type { Query } from './query.js';
import { folded } from './text-functions.js';
import type { Expression, Order } from './tree.js';

export interface Sort {
  /** A path such as `customer.city`, or the name of a projection's element. */
  readonly property: string;
  readonly direction?: 'ASC' | 'DESC';
  readonly ignoreCase?: boolean;
}

/** Adds to a query's own order. A `QueryError` has the index of the wrong sort as its place. */
export function sorted(
  query: Query,
  sorts: readonly Sort[],
  offered?: (property: Property) => boolean,
): Query {
  if (sorts.length === 0) return query;
  const { select, outputs } = query;
  const joins = new Joins(select.from, new Set(query.members));
  const [only, second] = outputs;

  function keyOf(property: string): Expression {
    if (only?.kind === 'entity' && !second) {
      const path = fieldPath(only.source.entity, property, offered);
      if (!select.groupBy || path.relations.length === 0) return joins.column(only.source, path);
      throw new QueryError('a grouped result can be sorted only by its own fields');
    }
    const values = outputs.filter((it) => it.kind === 'value');
    const output = values.find(({ name }) => name === property);
    if (output) return output.expression;
    const names = values.map(({ name }) => name);
    throw new QueryError(`the result has no such value${didYouMean(property, names)}`);
  }

  const added = sorts.map(({ property, direction, ignoreCase }, index): Order => {
    try {
      const by = keyOf(property);
      if (!isComparable(by.type)) throw new QueryError(`a ${typeName(by.type)} has no order`);
      return { by: ignoreCase && isText(by.type) ? folded(by) : by, descending: direction === 'DESC' };
    } catch (error) {
      throw error instanceof QueryError ? new QueryError(error.message, index) : error;
    }
  });
  const orderBy = [...(select.orderBy ?? []), ...added];
  return { outputs, members: joins.members, select: { ...select, from: joins.from, orderBy } };
}
