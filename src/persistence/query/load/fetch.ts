import type { Entity, Graph, Relation } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells } from '../../database/database.js';
import type { Dialect } from '../../database/dialect.js';
import type { Access } from '../../session.js';
import { column, joined } from '../nodes.js';
import type { Expression, From, Order, Source } from '../tree.js';
import { rowReader } from './cells.js';

/** How to read an entity, and the part of its graph that is joined to it, from a statement's rows. */
export interface Fetch {
  readonly entity: Entity;
  /** A cell that is null only when an outer join found no row. */
  readonly presence: number;
  readonly read: (cells: Cells) => Row;
  readonly single: readonly { readonly relation: Relation; readonly fetch: Fetch }[];
  /** Repeats the entity once for each element. */
  readonly collection?: { readonly relation: Relation; readonly fetch: Fetch };
  /** What further statements load. */
  readonly later: Graph;
}

/** The parts of a statement that fetches add to. */
export interface Draft {
  readonly dialect: Dialect;
  readonly access: Access;
  readonly from: From[];
  readonly columns: Expression[];
  readonly orderBy: Order[];
}

/** The rows that each fetch has read. */
export type Loaded = Map<Fetch, Row[]>;

/** MySQL joins at most 61 tables, and planning grows costly well before that. */
const mostJoins = 12;

export function planFetch(
  draft: Draft,
  source: Source,
  graph: Graph,
  joins: 'none' | 'single' | 'all',
): Fetch {
  const { entity } = source;
  const fields = [...entity.fields.values()];
  const offset = draft.columns.length;
  draft.columns.push(...fields.map((field) => column(source, field)));
  const single: { relation: Relation; fetch: Fetch }[] = [];
  const later = new Map<Relation, Graph>();
  let collection: Fetch['collection'];
  const mayRepeat = joins === 'all' && !fields.some(({ scalar }) => scalar === 'bytes' || scalar === 'json');
  for (const [relation, beyond] of graph) {
    if (!draft.access.canRead(relation)) continue;
    const joinable = relation.collection ? mayRepeat && !collection : joins !== 'none';
    if (!joinable || draft.from.length >= mostJoins) {
      later.set(relation, beyond);
      continue;
    }
    const target = joined(source, relation, true);
    draft.from.push({ source: target });
    const fetch = planFetch(draft, target, beyond, 'single');
    if (relation.collection) {
      collection = { relation, fetch };
      draft.orderBy.push(...collectionOrder(target, relation));
    } else single.push({ relation, fetch });
  }
  const presence =
    offset +
    Math.max(
      0,
      fields.findIndex((field) => entity.key.includes(field)),
    );
  return { entity, presence, read: rowReader(draft.dialect, fields, offset), single, collection, later };
}

export function collectionOrder(source: Source, relation: Relation): Order[] {
  return relation.orderBy.map(({ field, descending }) => ({ by: column(source, field), descending }));
}

export function readEntity(fetch: Fetch, cells: Cells, loaded: Loaded): Row {
  const row = fetch.read(cells);
  for (const { relation, fetch: next } of fetch.single) {
    row[relation.name] = cells[next.presence] === null ? null : readEntity(next, cells, loaded);
  }
  const rows = loaded.get(fetch);
  if (rows) rows.push(row);
  else loaded.set(fetch, [row]);
  return row;
}

/** Reads one entity from all the result rows that repeat it. */
export function readRepeated(fetch: Fetch, repeats: readonly Cells[], loaded: Loaded): Row {
  const row = readEntity(fetch, repeats[0] ?? [], loaded);
  if (fetch.collection) {
    const { relation, fetch: next } = fetch.collection;
    const present = repeats.filter((cells) => cells[next.presence] !== null);
    row[relation.name] = present.map((cells) => readEntity(next, cells, loaded));
  }
  return row;
}

/** Whether the one statement loads the whole graph. */
export function isWhole({ later, single, collection }: Fetch): boolean {
  return (
    later.size === 0 && [...single, ...(collection ? [collection] : [])].every((it) => isWhole(it.fetch))
  );
}
