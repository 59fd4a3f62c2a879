import { GatewayError } from '../../../errors/gateway-error.js';
import type { Field, Relation } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells } from '../../database/database.js';
import type { Access, Session } from '../../session.js';
import { countAll, isComparable, keyColumns, keyOrder, long } from '../nodes.js';
import type { Output, Query, QueryResult, RunOptions } from '../query.js';
import { compile } from '../sql/compile.js';
import type { Statement } from '../sql/compile.js';
import type { Expression, Order, Select } from '../tree.js';
import { computedReader, valueReader } from './cells.js';
import { isWhole, planFetch, readEntity } from './fetch.js';
import type { Draft, Loaded } from './fetch.js';
import { completeFetches, inSnapshot } from './graph-loader.js';
import type { Reading } from './graph-loader.js';
import { Plans } from './plans.js';
import type { Planning } from './plans.js';

interface QueryPlan {
  readonly statement: Statement;
  readonly whole: boolean;
  readonly readers: readonly ((cells: Cells, loaded: Loaded) => unknown)[];
  /** The cell that repeats the total. */
  readonly totalAt: number;
}

interface Variant {
  readonly windowed: boolean;
  readonly count: boolean;
  readonly skips: boolean;
}

const plans = new Plans<QueryPlan>();

/** Not names that a parameter can have. */
const limitArgument = ' limit';
const offsetArgument = ' offset';
const window: Select['window'] = {
  limit: (args) => args[limitArgument] as number,
  offset: (args) => args[offsetArgument] as number,
};

export async function runQuery(
  reading: Reading,
  query: Query,
  args: Row,
  { limit, offset = 0, count = false }: RunOptions,
): Promise<QueryResult> {
  const windowed = limit !== undefined || offset > 0;
  const plan = plans.get(reading.session, [query], `${windowed} ${count} ${offset > 0}`, (planning) =>
    planQuery(query, planning, { windowed, count, skips: offset > 0 }),
  );
  const { statement, readers, totalAt } = plan;
  reading.tables.add(statement.entities);
  const rowsAt = (session: Session, start: number, size: number): Promise<Cells[]> =>
    statement.run(session, { ...args, [limitArgument]: size, [offsetArgument]: start });
  const read = async (session: Session): Promise<QueryResult> => {
    const found = await rowsAt(session, offset, limit ?? 2 ** 31 - 1);
    const loaded: Loaded = new Map();
    const rows = found.map((cells) => readers.map((reader) => reader(cells, loaded)));
    await completeFetches({ ...reading, session }, loaded);
    if (!count) return { rows };
    // A page past the end has no row to carry the total.
    const [carrier] = found.length === 0 && offset > 0 ? await rowsAt(session, 0, 1) : found;
    return { rows, total: Number(carrier?.[totalAt] ?? 0) };
  };
  return plan.whole ? read(reading.session) : inSnapshot(reading.session, read);
}

function requireReadable(access: Access, members: Iterable<Field | Relation>): void {
  for (const member of members) {
    if (access.canRead(member)) continue;
    const { name } = 'column' in member ? member.entity : member.source;
    throw new GatewayError('AccessDenied', `This query uses ${name}.${member.name}, which you may not read`);
  }
}

function planQuery(query: Query, planning: Planning, { windowed, count, skips }: Variant): QueryPlan {
  const { dialect, access } = planning;
  const { select, outputs } = query;
  requireReadable(access, query.members);
  const merged = select.distinct === true || select.groupBy !== undefined;
  const draft: Draft = { ...planning, from: [...select.from], columns: [], orderBy: [] };
  let whole = true;
  const readers = outputs.map((output): QueryPlan['readers'][number] => {
    if (output.kind === 'value') {
      const at = draft.columns.push(output.expression) - 1;
      const { kind, type } = output.expression;
      const read = (kind === 'column' ? valueReader : computedReader)(dialect, type);
      return (cells) => read(cells[at]);
    }
    const { source, graph } = output;
    const fetch = planFetch(draft, source, graph, merged || select.lock ? 'none' : 'single');
    whole &&= isWhole(fetch);
    return (cells, loaded) =>
      source.optional && cells[fetch.presence] === null ? null : readEntity(fetch, cells, loaded);
  });
  const totalAt = draft.columns.length;
  if (count) draft.columns.push(totalOf({ ...select, columns: [...draft.columns], orderBy: [] }, merged));
  const complete: Select = {
    ...select,
    from: draft.from,
    columns: draft.columns,
    orderBy: totalOrder(select, outputs),
    window: windowed ? window : undefined,
  };
  // Joined before the limit, a far window makes PostgreSQL merge the other table from its start.
  const savesWork = skips || (windowed && draft.from.length > select.from.length);
  const keyed =
    savesWork && !merged && dialect.provider === 'postgresql' ? byKeysFirst(select, complete) : undefined;
  return {
    statement: compile(keyed ?? complete, { dialect, scoped: access.scoped }),
    whole,
    readers,
    totalAt,
  };
}

/** Skips over keys alone, so that only the page's own rows are read whole and joined to their graph. */
function byKeysFirst({ from, lock }: Query['select'], complete: Select): Select | undefined {
  const [key, ...more] = from.flatMap(({ source }) => keyColumns(source));
  if (lock || from.length > 1 || !key || more.length > 0 || !['int', 'long'].includes(key.type.scalar))
    return undefined;
  const select: Select = { ...complete, from, columns: [key] };
  return {
    ...complete,
    where: { kind: 'any', operator: '=', left: key, select, first: true },
    window: undefined,
  };
}

function totalOf(select: Select, merged: boolean): Expression {
  return merged
    ? { kind: 'rowCount', type: long, select }
    : { kind: 'subquery', type: long, select: { ...select, columns: [countAll] } };
}

/** The query's order, with ties broken, so that pages never overlap and every database gives one order. */
export function totalOrder(select: Query['select'], outputs: readonly Output[]): Order[] {
  const order = [...(select.orderBy ?? [])];
  for (const next of tieBreakers(select, outputs)) {
    if (isComparable(next.by.type) && !order.some(({ by }) => isSame(by, next.by))) order.push(next);
  }
  return order;
}

function tieBreakers({ distinct, groupBy, from }: Query['select'], outputs: readonly Output[]): Order[] {
  const byOutputs = (): Order[] =>
    outputs.flatMap((output) => {
      if (output.kind === 'entity') return keyOrder(output.source);
      const { kind } = output.expression;
      return kind === 'literal' || kind === 'parameter' ? [] : [{ by: output.expression }];
    });
  if (distinct) return byOutputs();
  if (groupBy) return groupBy.map((by) => ({ by }));
  return from.flatMap(({ source }): Order[] => {
    if (source.via && !source.via.relation.collection) return [];
    if (source.entity.key.length > 0) return keyOrder(source);
    return [...source.entity.fields.values()].map((type) => ({ by: { kind: 'column', source, type } }));
  });
}

function isSame(one: Expression, other: Expression): boolean {
  if (one.kind !== 'column' || other.kind !== 'column') return one === other;
  return one.source === other.source && one.type === other.type;
}
