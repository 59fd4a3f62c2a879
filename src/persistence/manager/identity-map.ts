import type { Entity, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Change } from '../session.js';
import { identityOf, isAbsent, sameValue } from '../write/field-values.js';

/** What the manager knows about one object. `stored` and `snapshot` are replaced, never changed. */
export interface Entry {
  readonly entity: Entity;
  readonly row: Row;
  /** `pending` is persisted but not yet inserted; `reference` holds only its key. */
  status: 'pending' | 'reference' | 'loaded';
  removed: boolean;
  /** The fields as the database has them. */
  stored?: Row;
  /** The fields and loaded relations as they were when last read or written; a flush writes what differs. */
  snapshot: Row;
}

export function membersOf(row: Row, { name, collection }: Relation): Row[] {
  const value = row[name];
  return isAbsent(value) ? [] : collection ? (value as Row[]) : [value as Row];
}

/** A copy that a change in place, to a date or an array, does not reach. */
function copyOf(value: unknown): unknown {
  if (value instanceof Date) return new Date(value);
  if (value instanceof Uint8Array) return Buffer.from(value);
  return Array.isArray(value) ? [...(value as unknown[])] : value;
}

export function copyMembers(names: Iterable<string>, from: Row, to: Row = {}): Row {
  for (const name of names) if (from[name] !== undefined) to[name] = copyOf(from[name]);
  return to;
}

export function snapshotOf({ fields, relations }: Entity, row: Row): Row {
  return copyMembers(relations.keys(), row, copyMembers(fields.keys(), row));
}

/** One object for each row, for the length of an operation. */
export class IdentityMap {
  readonly entries = new Map<object, Entry>();
  /** The objects that were managed once; true for those whose row is gone. */
  readonly former = new WeakMap<object, boolean>();
  readonly #byKey = new Map<Entity, Map<string | undefined, Entry>>();
  #seen: number;

  constructor(private readonly changes: readonly Change[]) {
    this.#seen = changes.length;
  }

  find(entity: Entity, identity: string | undefined): Entry | undefined {
    return this.#byKey.get(entity)?.get(identity);
  }

  add(entry: Entry): Entry {
    const { entity, row } = entry;
    this.entries.set(row, entry);
    const identity = identityOf(entity.key, row);
    if (identity !== undefined) {
      this.#byKey.set(entity, (this.#byKey.get(entity) ?? new Map<string, Entry>()).set(identity, entry));
    }
    return entry;
  }

  drop(entry: Entry, gone: boolean): void {
    const { entity, row, snapshot } = entry;
    this.entries.delete(row);
    this.former.set(row, gone);
    for (const identity of [identityOf(entity.key, row), identityOf(entity.key, snapshot)]) {
      if (this.find(entity, identity) === entry) this.#byKey.get(entity)?.delete(identity);
    }
  }

  clear(): void {
    for (const row of this.entries.keys()) this.former.set(row, false);
    this.entries.clear();
    this.#byKey.clear();
  }

  /** Takes in the fields that the database has now, but for those that the object has changed meanwhile. */
  absorb(entry: Entry, stored: Row): void {
    const { entity, row } = entry;
    const snapshot = { ...entry.snapshot };
    const kept = entry.stored ? { ...entry.stored } : {};
    for (const name of entity.fields.keys()) {
      if (!entry.stored || !sameValue(stored[name], entry.stored[name])) {
        if (sameValue(row[name], snapshot[name])) row[name] = copyOf(stored[name]);
        snapshot[name] = copyOf(stored[name]);
      }
      kept[name] = stored[name];
    }
    Object.assign(entry, { status: 'loaded', stored: kept, snapshot } satisfies Partial<Entry>);
  }

  /** Catches up with what the session has written, through this manager or not. */
  catchUp(): void {
    for (; this.#seen < this.changes.length && this.entries.size > 0; this.#seen++) {
      const change = this.changes[this.#seen];
      const entry = change && this.find(change.entity, identityOf(change.entity.key, change.key));
      if (!entry || entry.status === 'pending') continue;
      if (change.after) this.absorb(entry, change.after);
      else this.drop(entry, true);
    }
    this.#seen = this.changes.length;
  }

  /** Call it when nothing waits to be written. It gives a function that puts every object back as it is now. */
  checkpoint(): () => void {
    this.catchUp();
    const seen = this.#seen;
    const saved = [...this.entries.values()].map((entry) => ({ ...entry }));
    return () => {
      this.clear();
      this.#seen = seen;
      for (const entry of saved) {
        const names = [...entry.entity.fields.keys(), ...entry.entity.relations.keys()];
        for (const name of names) delete entry.row[name];
        copyMembers(names, entry.snapshot, entry.row);
        this.add(entry);
      }
    };
  }
}
