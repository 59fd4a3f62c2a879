import type { Entity, Field, Graph, Relation } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Session } from '../../session.js';
import { joined, keyColumns } from '../nodes.js';
import type { Source } from '../tree.js';
import { keepsOwner } from '../visibility.js';
import { identityOf, valuesOf } from './cells.js';
import { collectionOrder, planFetch, readEntity } from './fetch.js';
import type { Draft, Fetch, Loaded } from './fetch.js';
import { Plans } from './plans.js';
import { compileForTuples, distinctTuples, groupByTuple } from './tuples.js';
import type { TupleStatement } from './tuples.js';

/** The rows that a read brought, by entity, related rows before those that hold them. */
export type Batches = [Entity, Row[]][];

/** What one read has gathered, across its statements. */
export interface Reading {
  readonly session: Session;
  readonly batches: Batches;
  readonly tables: Set<ReadonlySet<Entity>>;
}

interface RelationPlan {
  readonly statement: TupleStatement;
  readonly fetch: Fetch;
  readonly byParent: ReturnType<typeof groupByTuple>;
}

const plans = new Plans<RelationPlan>();

/** Loads what a statement's fetches left for later, in one statement for each relation. */
export async function completeFetches(reading: Reading, loaded: Loaded): Promise<void> {
  for (const [{ entity, later }, rows] of loaded) {
    if (later.size > 0) await loadRelations(reading, rows, later, true);
    reading.batches.push([entity, rows]);
  }
}

/** `checked` says that the rows were just read within the session's scope. */
export async function loadRelations(
  reading: Reading,
  rows: readonly Row[],
  graph: Graph,
  checked: boolean,
): Promise<void> {
  const { session } = reading;
  for (const [relation, beyond] of graph) {
    if (!session.principal.access.canRead(relation)) continue;
    const { statement, fetch, byParent } = relationPlan(session, relation, beyond, checked);
    const { key } = relation.source;
    const keys = rows.map((row) => valuesOf(key, row));
    const loaded: Loaded = new Map();
    const related = new Map<unknown, Row[]>();
    reading.tables.add(statement.entities);
    for (const [parent, group] of byParent(await statement.run(session, distinctTuples(key, keys)))) {
      related.set(
        parent,
        group.map((cells) => readEntity(fetch, cells, loaded)),
      );
    }
    rows.forEach((row, index) => {
      const found = related.get(identityOf(key, keys[index] ?? []));
      row[relation.name] = relation.collection ? (found ?? []) : (found?.[0] ?? null);
    });
    await completeFetches(reading, loaded);
  }
}

function relationPlan(session: Session, relation: Relation, beyond: Graph, checked: boolean): RelationPlan {
  const about = beyond.size > 0 ? [relation, beyond] : [relation];
  return plans.get(session, about, checked ? 'checked' : '', ({ dialect, access }) => {
    const { key } = relation.source;
    const parent: Source = { entity: relation.source, includeDeleted: true, unrestricted: checked };
    const foreignKey = checked ? exactForeignKey(relation) : undefined;
    const target = foreignKey
      ? { entity: relation.target, owned: keepsOwner(relation) }
      : joined(parent, relation);
    const [keyed, fields] = foreignKey ? [target, foreignKey] : [parent, key];
    const draft: Draft = {
      dialect,
      access,
      from: (foreignKey ? [target] : [parent, target]).map((source) => ({ source })),
      columns: foreignKey ? [] : keyColumns(parent),
      orderBy: relation.collection ? collectionOrder(target, relation) : [],
    };
    const fetch = planFetch(draft, target, beyond, 'single');
    const statement = compileForTuples(draft, keyed, fields, { dialect, scoped: access.scoped });
    const places = foreignKey?.map((field) => [...target.entity.fields.values()].indexOf(field));
    return { statement, fetch, byParent: groupByTuple(dialect, key, places) };
  });
}

/**
 * The target's fields that hold the source's key, if they spell it alike under any collation. The source's
 * table can then stay out of the statement; joined to it, PostgreSQL may read all of the target's.
 */
function exactForeignKey({ join, source: { key } }: Relation): readonly Field[] | undefined {
  if (join.kind !== 'columns' || join.sourceFields.length !== key.length) return undefined;
  const isExact = (field: Field, at: number): boolean =>
    join.sourceFields[at] === field &&
    join.targetFields[at]?.scalar === field.scalar &&
    (field.scalar === 'int' || field.scalar === 'long');
  return key.every(isExact) ? join.targetFields : undefined;
}

/** Gives several statements one snapshot, unless the session is in one, or in a transaction, already. */
export function inSnapshot<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  const { database, connection, deadline } = session;
  if (connection !== database) return work(session);
  return database.snapshot((snapshot) => work({ ...session, connection: snapshot }), { deadline });
}
