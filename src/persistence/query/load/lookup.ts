import type { Entity, Field } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells } from '../../database/database.js';
import type { LoadOptions } from '../../reader.js';
import type { Session } from '../../session.js';
import { keyColumns, keyOrder } from '../nodes.js';
import { noGraph } from '../query.js';
import type { Source } from '../tree.js';
import { identityOf } from './cells.js';
import { isWhole, planFetch, readEntity, readRepeated } from './fetch.js';
import type { Draft, Fetch, Loaded } from './fetch.js';
import { completeFetches, inSnapshot } from './graph-loader.js';
import type { Reading } from './graph-loader.js';
import { Plans } from './plans.js';
import { compileForTuples, distinctTuples, fitsOneStatement, groupByTuple } from './tuples.js';
import type { Tuple, TupleStatement } from './tuples.js';

interface Lookup {
  readonly statement: TupleStatement;
  readonly fetch: Fetch;
  readonly whole: boolean;
  /** Whether concurrent look-ups of one key each are worth joining into one statement. */
  readonly shared: boolean;
  readonly byKey: ReturnType<typeof groupByTuple>;
  /** By owner, the keys that wait for the next statement. */
  readonly waiting: Map<string, { tuples: Tuple[]; found: Promise<Map<unknown, Cells[]>> }>;
}

const plans = new Plans<Lookup>();
const mostShared = 64;

/** The rows whose `fields` equal one of `tuples`, with their graph, from one snapshot. */
export async function lookUp(
  reading: Reading,
  entity: Entity,
  fields: readonly Field[],
  tuples: readonly Tuple[],
  options: LoadOptions,
): Promise<Row[]> {
  const { session } = reading;
  const wanted = distinctTuples(fields, tuples);
  const [first] = wanted;
  if (!first) return [];
  if (options.lock) wanted.sort(compareTuples);
  const plan = planOf(session, entity, fields, options);
  const { fetch, statement } = plan;
  reading.tables.add(statement.entities);
  const read = async (within: Session): Promise<Row[]> => {
    const alone = wanted.length === 1 && plan.shared && within.connection === within.database;
    const found = await (alone ? withOthers(plan, within, first) : statement.run(within, wanted));
    const loaded: Loaded = new Map();
    const rows = fetch.collection
      ? [...plan.byKey(found).values()].map((repeats) => readRepeated(fetch, repeats, loaded))
      : found.map((cells) => readEntity(fetch, cells, loaded));
    await completeFetches({ ...reading, session: within }, loaded);
    return rows;
  };
  return plan.whole && fitsOneStatement(session.connection.dialect, wanted)
    ? read(session)
    : inSnapshot(session, read);
}

/**
 * Joins the look-ups that one owner starts in one turn of the event loop. The statement starts after each
 * of them did, so none is answered with less than was committed when it asked.
 */
async function withOthers(plan: Lookup, session: Session, tuple: Tuple): Promise<Cells[]> {
  const { key } = plan.fetch.entity;
  const { access, owner } = session.principal;
  const scope = access.scoped ? owner : '';
  let batch = plan.waiting.get(scope);
  if (!batch || batch.tuples.length >= mostShared) {
    const tuples: Tuple[] = [];
    const found = new Promise(setImmediate).then(async () => {
      if (plan.waiting.get(scope)?.tuples === tuples) plan.waiting.delete(scope);
      return plan.byKey(await plan.statement.run(session, distinctTuples(key, tuples)));
    });
    plan.waiting.set(scope, (batch = { tuples, found }));
  }
  batch.tuples.push(tuple);
  return (await batch.found).get(identityOf(key, tuple)) ?? [];
}

function planOf(session: Session, entity: Entity, fields: readonly Field[], options: LoadOptions): Lookup {
  const { lock = false, includeDeleted = false } = options;
  const graph = options.graph?.size ? options.graph : noGraph;
  const variant = lock ? (includeDeleted ? 'both' : 'lock') : includeDeleted ? 'deleted' : '';
  return plans.get(session, [graph, ...fields], variant, ({ dialect, access }) => {
    const source: Source = { entity, includeDeleted };
    const { key } = entity;
    const draft: Draft = {
      dialect,
      access,
      from: [{ source }],
      columns: keyColumns(source),
      orderBy: lock ? keyOrder(source) : [],
    };
    // A locking read may wait, and would then join rows from before the wait.
    const fetch = planFetch(draft, source, graph, lock ? 'none' : 'all');
    const byKey = fields.length === key.length && fields.every((field, index) => field === key[index]);
    const whole = isWhole(fetch);
    return {
      statement: compileForTuples({ ...draft, lock }, source, fields, {
        dialect,
        scoped: access.scoped,
        byKey,
      }),
      fetch,
      whole,
      shared: byKey && whole && dialect.provider !== 'sqlite' && key.every(neverFails),
      byKey: groupByTuple(dialect, key),
      waiting: new Map(),
    };
  });
}

/** A key that the database could reject would fail the look-ups joined to it. */
function neverFails({ scalar, native }: Field): boolean {
  if (scalar === 'int' || scalar === 'long') return true;
  return scalar === 'string' && (!native || ['Text', 'VarChar', 'Uuid'].includes(native.name));
}

/** Any fixed order will do, so that two transactions take their locks in the same one across chunks. */
function compareTuples(one: Tuple, other: Tuple): number {
  for (const [index, value] of one.entries()) {
    const [left, right] = [value, other[index]] as [string, string];
    if (left < right) return -1;
    if (left > right) return 1;
  }
  return 0;
}
