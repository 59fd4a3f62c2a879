import type { Provider } from '../../model/model.js';
import type { Cells, Connection } from '../../persistence/database/database.js';
import type { Insertion } from '../bulk.js';
import { whereOf } from './filter.js';
import type { Condition } from './filter.js';
import { instantOf } from './record.js';
import type { RecordFacts } from './record.js';
import { columnOf } from './stored-record.js';

const minute = 60_000;
const hour = 60 * minute;
const day = 24 * hour;
const minutesKeptFor = 2 * day;
const bucketLengths = [minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, day, 7 * day];
const mostBuckets = 100;

export interface Figures {
  readonly calls: number;
  readonly faults: number;
  /** 0 without calls. */
  readonly meanMs: number;
  readonly maxMs: number;
}

export interface Overview {
  readonly total: Figures;
  readonly bucketMs: number;
  /** Every bucket of the period, empty ones too; `start` is in epoch milliseconds. */
  readonly series: (Figures & { readonly start: number })[];
  /** Busiest first. The name is empty for calls without a known partner, or operation. */
  readonly partners: (Figures & { readonly name: string })[];
  readonly operations: (Figures & { readonly name: string })[];
}

export interface OverviewRequest {
  readonly from: Date;
  readonly to: Date;
  readonly partner?: string;
  readonly operation?: string;
}

type Tally = [
  span: number,
  start: number,
  partner: string,
  operation: string,
  number,
  number,
  number,
  number,
];

/** What adds newly sealed records to the tallies by minute and by hour. Steps and admins are not calls. */
export function tallyInsertion(provider: Provider, sealed: readonly RecordFacts[]): Insertion {
  const tallies = new Map<string, Tally>();
  for (const { id, kind, partner = '', operation = '', outcome, durationMs = 0, count } of sealed) {
    const calls = kind === 'call' ? 1 : (count ?? 0);
    if (calls === 0) continue;
    for (const span of [minute, hour]) {
      const start = Math.floor(instantOf(id) / span) * span;
      const names = [columnOf(partner) ?? '', columnOf(operation) ?? ''] as const;
      const name = `${span} ${start} ${names[0]}\n${names[1]}`;
      const tally = tallies.get(name) ?? [span, start, ...names, 0, 0, 0, 0];
      tallies.set(name, tally);
      tally[4] += calls;
      tally[5] += outcome === 'fault' ? calls : 0;
      tally[6] += durationMs;
      tally[7] = Math.max(tally[7], durationMs);
    }
  }
  const table = 'soapgate_audit_tally';
  const added = (column: string): string =>
    provider === 'mysql' ? `VALUES(${column})` : `excluded.${column}`;
  const assignments = [
    ...['calls', 'faults', 'total_ms'].map((column) => `${column} = ${table}.${column} + ${added(column)}`),
    `max_ms = ${provider === 'sqlite' ? 'MAX' : 'GREATEST'}(${table}.max_ms, ${added('max_ms')})`,
  ];
  const onConflict =
    provider === 'mysql'
      ? 'ON DUPLICATE KEY UPDATE'
      : 'ON CONFLICT (span, start_at, partner, operation) DO UPDATE SET';
  const keys = { span: 'bigint', start_at: 'bigint', partner: 'text', operation: 'text' } as const;
  return {
    table,
    columns: { ...keys, calls: 'bigint', faults: 'bigint', total_ms: 'bigint', max_ms: 'bigint' },
    rows: [...tallies.values()],
    tail: `${onConflict} ${assignments.join(', ')}`,
  };
}

export async function sweepTallies(connection: Connection): Promise<void> {
  const sql = 'DELETE FROM soapgate_audit_tally WHERE span = ? AND start_at < ?';
  await connection.execute(sql, [minute, Date.now() - minutesKeptFor - hour]);
}

function figuresOf(rows: readonly Cells[]): Figures {
  const sum = (column: number): number => rows.reduce((total, row) => total + Number(row[column]), 0);
  const calls = sum(1);
  const maxMs = rows.reduce((most, row) => Math.max(most, Number(row[4])), 0);
  return { calls, faults: sum(2), meanMs: calls && Math.round((10 * sum(3)) / calls) / 10, maxMs };
}

/** Figures for charts, from tallies of the sealed records. The period is widened to whole buckets. */
export async function readOverview(connection: Connection, request: OverviewRequest): Promise<Overview> {
  const [from, to] = [request.from.getTime(), request.to.getTime()];
  const shortest = Math.max((to - from) / mostBuckets, from < Date.now() - minutesKeptFor ? hour : minute);
  const bucketMs = bucketLengths.find((length) => length >= shortest) ?? Math.ceil(shortest / day) * day;
  const first = Math.floor(from / bucketMs) * bucketMs;
  const buckets = Math.max(1, Math.ceil((to - first) / bucketMs));
  const [where, parameters] = whereOf([
    [
      'span = ? AND start_at >= ? AND start_at < ?',
      bucketMs < hour ? minute : hour,
      first,
      first + buckets * bucketMs,
    ],
    ...(['partner', 'operation'] as const).flatMap((column): Condition[] =>
      request[column] === undefined ? [] : [[`${column} = ?`, request[column].replaceAll('\0', '\uFFFD')]],
    ),
  ]);
  const sumsBy = (group: string): Promise<Cells[]> =>
    connection.query(
      `SELECT ${group}, SUM(calls), SUM(faults), SUM(total_ms), MAX(max_ms) FROM soapgate_audit_tally WHERE ${where} GROUP BY 1`,
      parameters,
    );
  const named = async (column: string): Promise<Overview['partners']> =>
    (await sumsBy(column))
      .map((row) => ({ name: row[0] as string, ...figuresOf([row]) }))
      .sort((a, b) => b.calls - a.calls || (a.name < b.name ? -1 : 1));

  const byTime = await sumsBy(`start_at - start_at % ${bucketMs}`);
  const series = Array.from({ length: buckets }, (_, index) => {
    const start = first + index * bucketMs;
    return { start, ...figuresOf(byTime.filter((row) => Number(row[0]) === start)) };
  });
  const total = figuresOf(byTime);
  return { total, bucketMs, series, partners: await named('partner'), operations: await named('operation') };
}
