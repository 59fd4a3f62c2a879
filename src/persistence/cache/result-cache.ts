import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Entity } from '../../model/model.js';
import type { Access, Principal } from '../session.js';

/** `true` caches look-ups by key, with the default bounds. */
export type CacheDeclaration =
  | boolean
  | {
      /** Rows held, related ones included. 10,000 by default. */
      readonly maxRows?: number;
      /** 60 by default. It bounds how stale a row can be after a write by another instance or program. */
      readonly maxAgeSeconds?: number;
      /** Also caches pages, counts, searches and declared queries. */
      readonly queries?: boolean;
    };

/** A result, and what it was read from. */
export interface Cacheable<T> {
  readonly value: T;
  readonly rows: number;
  readonly tables: readonly Entity[];
}

export interface ResultCache {
  /** A copy of the result, which is read now unless the cache holds it and none of its tables has changed. */
  through<T>(principal: Principal, call: unknown, read: () => Promise<Cacheable<T>>): Promise<T>;
}

interface Entry extends Cacheable<unknown> {
  /** The tick at which the read began. */
  readonly tick: number;
}

/** The caches of one instance, and when it last changed each table. */
export class Caches {
  readonly #byKey: Map<string, ResultCache> = new Map();
  readonly #forQueries: Map<string, ResultCache> = new Map();
  readonly #changedAt: Map<Entity, number> = new Map();
  readonly #roles: WeakMap<Access, number> = new WeakMap();
  #tick: number = 0;
  #roleCount: number = 0;

  constructor(declarations: Readonly<Record<string, CacheDeclaration | undefined>>) {
    for (const [name, declaration] of Object.entries(declarations)) {
      if (!declaration) continue;
      const {
        maxRows = 10_000,
        maxAgeSeconds = 60,
        queries = false,
      } = declaration === true ? {} : declaration;
      const cache = this.#create(maxRows, Math.ceil(maxAgeSeconds * 1000));
      this.#byKey.set(name, cache);
      if (queries) this.#forQueries.set(name, cache);
    }
  }

  get inUse(): boolean {
    return this.#byKey.size > 0;
  }

  forKeys(entity: Entity): ResultCache | undefined {
    return this.#byKey.get(entity.name);
  }

  forQueries(entity: Entity): ResultCache | undefined {
    return this.#forQueries.get(entity.name);
  }

  /** Outdates every result that was read from these tables, or is being read from them now. */
  changed(tables: Iterable<Entity>): void {
    this.#tick++;
    for (const table of tables) this.#changedAt.set(table, this.#tick);
  }

  #create(maxSize: number, ttl: number): ResultCache {
    const entries = new LRUCache<string, Entry>({
      maxSize,
      ttl,
      ttlResolution: 0,
      sizeCalculation: ({ rows }) => Math.max(1, rows),
    });
    return {
      through: async <T>(principal: Principal, call: unknown, read: () => Promise<Cacheable<T>>) => {
        const key = this.#keyOf(principal, call);
        let entry = entries.get(key);
        if (!entry || !this.#isCurrent(entry)) {
          const [tick, start] = [this.#tick, entries.perf.now()];
          entry = { ...(await read()), tick };
          entries.set(key, entry, { start });
        }
        return structuredClone(entry.value) as T;
      },
    };
  }

  #isCurrent({ tables, tick }: Entry): boolean {
    return tables.every((table) => (this.#changedAt.get(table) ?? 0) <= tick);
  }

  #keyOf({ access, owner }: Principal, call: unknown): string {
    const role = this.#roles.get(access) ?? ++this.#roleCount;
    this.#roles.set(access, role);
    const text = JSON.stringify([role, access.scoped ? owner : null, call], (_, value: unknown) =>
      typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))
        ? { number: String(value) }
        : value,
    );
    // A call may be megabytes long, and keys are not counted in the bound.
    return text.length <= 200 ? text : createHash('sha256').update(text).digest('base64');
  }
}
