import type { Entity, Graph, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Session } from '../session.js';
import { identityOf, pick, sameValue } from '../write/field-values.js';
import { findStored, withAllFields } from '../write/stored-rows.js';
import type { WriteContext } from '../write/unit.js';
import { copyMembers, membersOf } from './identity-map.js';
import type { Entry, IdentityMap } from './identity-map.js';

/** Joins the requests that are made in one turn of the event loop, by group, and runs each group once. */
function batching<Group, Request, Outcome>(
  run: (group: Group, requests: Request[]) => Promise<Outcome>,
): (group: Group, request: Request) => Promise<Outcome> {
  const open = new Map<Group, { requests: Request[]; outcome: Promise<Outcome> }>();
  return (group, request) => {
    let batch = open.get(group);
    if (!batch) {
      const requests: Request[] = [];
      // From a microtask, nextTick waits until every promise that can go on has done so.
      const gathered = new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
      const outcome = gathered.then(() => {
        open.delete(group);
        return run(group, requests);
      });
      open.set(group, (batch = { requests, outcome }));
    }
    batch.requests.push(request);
    return batch.outcome;
  };
}

/** Reads rows into an identity map. */
export class Loader {
  readonly #read = batching((entity: Entity, keys: Row[]) => this.#readKeys(entity, keys, false));
  readonly #lock = batching((entity: Entity, keys: Row[]) => this.#readKeys(entity, keys, true));
  readonly #relate = batching((relation: Relation, entries: Entry[]) =>
    this.#readRelation(relation, entries),
  );

  constructor(
    private readonly context: WriteContext,
    private readonly session: Session,
    private readonly map: IdentityMap,
  ) {}

  /** Reads a row whether or not it is managed already. */
  async byKey(entity: Entity, key: Row, lock: boolean): Promise<Entry | undefined> {
    const found = await (lock ? this.#lock : this.#read)(entity, key);
    return found.get(identityOf(entity.key, key));
  }

  /** Loads those relations of a graph that are not loaded. */
  async graph(entry: Entry, graph: Graph): Promise<void> {
    for (const [relation, beyond] of graph) {
      if (entry.row[relation.name] === undefined && entry.stored) await this.#relate(relation, entry);
      if (beyond.size === 0) continue;
      const members = membersOf(entry.row, relation).flatMap((row) => this.map.entries.get(row) ?? []);
      await Promise.all(members.map((member) => this.graph(member, beyond)));
    }
  }

  /** The managed object of each stored row. One that is managed already keeps its state, unless `fresher`. */
  async adopt(entity: Entity, rows: readonly Row[], fresher: boolean = false): Promise<Entry[]> {
    const { map } = this;
    map.catchUp();
    const filled: Entry[] = [];
    const entries = rows.map((stored) => {
      const entry =
        map.find(entity, identityOf(entity.key, stored)) ??
        map.add({
          entity,
          row: pick(entity.key, stored),
          status: 'reference',
          removed: false,
          snapshot: pick(entity.key, stored),
        });
      if (entry.status === 'reference' || (fresher && entry.status === 'loaded' && !hasChanges(entry))) {
        if (entry.status === 'reference') filled.push(entry);
        map.absorb(entry, stored);
      }
      return entry;
    });
    if (filled.length === 0) return entries;
    const changed = filled.map(changedFields);
    await this.context.afterLoad(
      this.session,
      entity,
      filled.map(({ row }) => row),
    );
    // What postLoad sets is not a change.
    filled.forEach((entry, index) => {
      const set = changedFields(entry).filter((name) => !changed[index]?.includes(name));
      if (set.length > 0) entry.snapshot = copyMembers(set, entry.row, { ...entry.snapshot });
    });
    return entries;
  }

  async #readKeys(
    entity: Entity,
    keys: readonly Row[],
    lock: boolean,
  ): Promise<Map<string | undefined, Entry>> {
    const rows = await findStored(this.context.reader, this.session, entity, entity.key, keys, { lock });
    const entries = await this.adopt(entity, rows, lock);
    return new Map(
      rows.flatMap((row, at) => (entries[at] ? [[identityOf(entity.key, row), entries[at]] as const] : [])),
    );
  }

  async #readRelation(relation: Relation, wanting: readonly Entry[]): Promise<void> {
    const { name, source, target, collection } = relation;
    const entries = [...new Set(wanting)];
    const copies = entries.map(({ stored }) => ({ ...stored }));
    const graph = new Map([[relation, new Map()]]);
    await this.context.reader.loadGraph(withAllFields(this.session), source, copies, { graph, raw: true });
    const families = copies.map((copy) => membersOf(copy, relation));
    const members = await this.adopt(target, families.flat());
    let next = 0;
    entries.forEach((entry, index) => {
      const rows = members.slice(next, (next += families[index]?.length ?? 0)).map(({ row }) => row);
      const value = collection ? rows : (rows[0] ?? null);
      if (entry.row[name] === undefined) entry.row[name] = value;
      entry.snapshot = copyMembers([name], { [name]: value }, { ...entry.snapshot });
    });
  }
}

export function changedFields({ entity, row, snapshot }: Entry): string[] {
  return [...entity.fields.keys()].filter(
    (name) => row[name] !== undefined && !sameValue(row[name], snapshot[name]),
  );
}

function hasChanges(entry: Entry): boolean {
  return changedFields(entry).length > 0;
}
