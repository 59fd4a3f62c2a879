import type { Entity, Graph, Model } from '../../model/model.js';
import { letGo } from '../../values/let-go.js';
import type { Row } from '../../values/scalar.js';
import { Caches } from '../cache/result-cache.js';
import type { CacheDeclaration, ResultCache } from '../cache/result-cache.js';
import type { AfterLoad, Reader } from '../reader.js';
import type { Change, Session } from '../session.js';
import { inSnapshot, loadRelations } from './load/graph-loader.js';
import type { Batches, Reading } from './load/graph-loader.js';
import { lookUp } from './load/lookup.js';
import { runQuery } from './load/run-query.js';

export interface ReaderOptions {
  readonly afterLoad?: AfterLoad;
  /** By entity name. */
  readonly caches?: Readonly<Record<string, CacheDeclaration | undefined>>;
}

export function createReader(model: Model, { afterLoad, caches: declared = {} }: ReaderOptions = {}): Reader {
  const caches = new Caches(declared);
  const views = [...model.entities.values()].filter(({ isView }) => isView);

  async function finish(session: Session, batches: Batches): Promise<void> {
    if (!afterLoad) return;
    for (const [entity, rows] of batches) {
      const pending = afterLoad(session, entity, rows);
      if (pending) await pending;
    }
  }

  async function direct<T>(session: Session, raw: boolean | undefined, read: Read<T>): Promise<T> {
    const reading = newReading(session);
    const result = await read(reading);
    if (!raw) await finish(session, reading.batches);
    for (const [, rows] of reading.batches) letGo(rows);
    return result;
  }

  /** Rows are cached as stored, so hooks run for each caller, on that caller's own copy. */
  async function cached<T>(session: Session, cache: ResultCache, call: unknown, read: Read<T>): Promise<T> {
    const { result, loaded } = await cache.through(session.principal, call, async () => {
      const reading = newReading(session);
      const result = await read(reading);
      const loaded = reading.batches.map(([{ name }, rows]) => [name, rows] as const);
      const results = Array.isArray(result) ? result : (result as { rows: unknown[] }).rows;
      const entities = loaded.reduce((sum, [, { length }]) => sum + length, 0);
      const tables = [...reading.tables].flatMap((it) => [...it]);
      return { value: { result, loaded }, rows: Math.max(entities, results.length), tables };
    });
    const batches = loaded.flatMap(([name, rows]): Batches => {
      const entity = model.entities.get(name);
      return entity ? [[entity, rows]] : [];
    });
    await finish(session, batches);
    return result;
  }

  return {
    findBy(session, entity, fields, tuples, options = {}) {
      const read: Read<Row[]> = (reading) => lookUp(reading, entity, fields, tuples, options);
      const cache = mayUseCache(session, options.raw) && !options.lock && caches.forKeys(entity);
      if (!cache) return direct(session, options.raw, read);
      const call = [fields.map(({ name }) => name), tuples, shapeOf(options.graph), options.includeDeleted];
      return cached(session, cache, call, read);
    },

    async loadGraph(session, _entity, rows, { graph, raw }) {
      if (!graph?.size || rows.length === 0) return;
      await direct(session, raw, (reading) =>
        inSnapshot(session, (within) => loadRelations({ ...reading, session: within }, rows, graph, false)),
      );
    },

    run(session, query, args, options = {}) {
      const { cacheAs, raw, limit, offset, count } = options;
      const read = (reading: Reading): ReturnType<Reader['run']> => runQuery(reading, query, args, options);
      const cache = cacheAs && mayUseCache(session, raw) && caches.forQueries(cacheAs.entity);
      if (!cache) return direct(session, raw, read);
      return cached(session, cache, { call: cacheAs.call, limit, offset, count }, read);
    },

    changed(session, changes) {
      if (!caches.inUse) return;
      const tables = changes === 'unknown' ? [...model.entities.values()] : [...affected(changes), ...views];
      session.afterCommit.push(() => caches.changed(tables));
    },
  };
}

type Read<T> = (reading: Reading) => Promise<T>;

function newReading(session: Session): Reading {
  return { session, batches: [], tables: new Set() };
}

/** A transaction must see its own writes, and a snapshot its own moment. */
function mayUseCache(session: Session, raw: boolean | undefined): boolean {
  return !raw && session.connection === session.database;
}

function shapeOf(graph: Graph | undefined): unknown[] {
  return [...(graph ?? [])].map(([{ name }, beyond]) => [name, shapeOf(beyond)]);
}

/** The changed tables, and those that the database itself may change through foreign keys. */
function affected(changes: readonly Change[]): Set<Entity> {
  const tables = new Set(changes.filter(({ action }) => action !== 'insert').map(({ entity }) => entity));
  for (const entity of tables) {
    for (const { join, target } of entity.relations.values()) {
      if (join.kind === 'columns' && !join.owning) tables.add(target);
    }
  }
  for (const { entity } of changes) tables.add(entity);
  return tables;
}
