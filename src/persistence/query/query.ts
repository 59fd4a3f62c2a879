import type { ColumnType, Entity, Field, Graph, Relation } from '../../model/model.js';
import { countAll, int, literal } from './nodes.js';
import type { Expression, Select, Source } from './tree.js';

export type Output =
  | { readonly kind: 'entity'; readonly name: string; readonly source: Source; readonly graph: Graph }
  | { readonly kind: 'value'; readonly name: string; readonly expression: Expression };

/** What every way of asking produces. Its plans are kept for as long as the object is. */
export interface Query {
  /** Without its columns, which come from `outputs`, and with no need for a total order. */
  readonly select: Omit<Select, 'columns' | 'window'>;
  readonly outputs: readonly Output[];
  /** The fields and relations that it names; the caller must be able to read each. */
  readonly members: ReadonlySet<Field | Relation>;
}

export interface QueryParameter {
  readonly name: string;
  readonly type: ColumnType;
  /** It takes any number of values. */
  readonly list?: boolean;
  readonly nullable?: boolean;
}

export interface RunOptions {
  readonly limit?: number;
  readonly offset?: number;
  /** Also counts the rows that there are without `limit` and `offset`, from the same snapshot. */
  readonly count?: boolean;
  /** Skips `afterLoad` and the cache. */
  readonly raw?: boolean;
  /** The repository whose query cache may hold the result, and what tells this call from every other. */
  readonly cacheAs?: { readonly entity: Entity; readonly call: unknown };
}

export interface QueryResult {
  /** Each has the value of every output, in order. */
  readonly rows: unknown[][];
  readonly total?: number;
}

export const noGraph: Graph = new Map();

/** The entities of a source, in the order of their keys unless `select` gives another. */
export function entityQuery(
  source: Source,
  graph: Graph,
  select: Partial<Query['select']> = {},
  members: Query['members'] = new Set(),
): Query {
  const outputs: Output[] = [{ kind: 'entity', name: source.entity.name, source, graph }];
  return { select: { from: [{ source }], ...select }, outputs, members };
}

/** The number of rows that a select finds, or 1 for the first of them. */
export function valueQuery(
  kind: 'count' | 'exists',
  select: Query['select'],
  members: Query['members'],
): Query {
  const expression = kind === 'count' ? countAll : literal(int, 1);
  const merging = kind === 'count' ? { groupBy: [] } : { distinct: true };
  return {
    select: { from: select.from, where: select.where, ...merging },
    outputs: [{ kind: 'value', name: kind, expression }],
    members,
  };
}
