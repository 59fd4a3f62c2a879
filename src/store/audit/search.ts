import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../../persistence/database/database.js';
import { conditionsOf, rangeOf, scanOf, whereOf } from './filter.js';
import type { AuditFilter, Scan } from './filter.js';
import { recordJoin } from './leaves.js';
import type { AuditRecord } from './record.js';
import {
  decodeRecord,
  findStored,
  sequenceColumn,
  storedColumns,
  storedRecord,
  withDetails,
} from './stored-record.js';
import type { StoredRecord } from './stored-record.js';

export interface PageRequest {
  /** 50 by default, and at most 1,000. */
  readonly limit?: number;
  /** The `next` of the page before. */
  readonly cursor?: string;
  readonly oldestFirst?: boolean;
}

export interface RecordPage {
  readonly records: AuditRecord[];
  /** Set if there are more. */
  readonly next?: string;
}

const largestPage = 1000;
const streamPage = 500;

async function storedPage(
  connection: Connection,
  filter: AuditFilter,
  { limit: asked = 50, cursor: given, oldestFirst = false }: PageRequest,
): Promise<{ rows: StoredRecord[]; next?: string }> {
  const { provider } = connection.dialect;
  const limit = Math.min(largestPage, Math.max(1, Math.floor(asked) || 1));
  const cursor = given?.replaceAll('\0', '');
  const range = { ...rangeOf(filter) };
  if (cursor && oldestFirst && cursor > range.above) range.above = cursor;
  if (cursor && !oldestFirst && cursor < range.below) range.below = cursor;

  async function read({ from, conditions, orderBy }: Scan): Promise<StoredRecord[]> {
    const [where, parameters] = whereOf(conditions);
    const order = orderBy.map((column) => (oldestFirst ? column : `${column} DESC`)).join(', ');
    const sql = `SELECT ${storedColumns}, ${sequenceColumn} FROM ${from} WHERE ${where} ORDER BY ${order} LIMIT ${limit + 1}`;
    return (await connection.query(sql, parameters)).map(storedRecord);
  }

  const rows = await read(scanOf(provider, filter, range));
  if (filter.id !== undefined && /^[\da-f-]{36}$/.test(filter.id)) {
    const others = conditionsOf(provider, { ...filter, id: undefined }, range);
    const conditions = [['a.id = ?', filter.id] as const, ...others];
    rows.push(...(await read({ from: 'soapgate_audit a', conditions, orderBy: ['a.id'] })));
    rows.sort((a, b) => (a.id < b.id === oldestFirst ? -1 : 1));
  }
  return { rows: rows.slice(0, limit), next: rows.length > limit ? rows[limit - 1]?.id : undefined };
}

/** One page of records, sealed or not, newest first. Large records come `abridged`. */
export async function searchRecords(
  connection: Connection,
  filter: AuditFilter,
  page: PageRequest = {},
): Promise<RecordPage> {
  const { rows, next } = await storedPage(connection, filter, page);
  return { records: rows.map(decodeRecord), next };
}

/** Every matching record, whole, in bounded memory. */
export async function* streamRecords(
  connection: Connection,
  filter: AuditFilter,
  { limit = Infinity, oldestFirst }: Pick<PageRequest, 'limit' | 'oldestFirst'> = {},
): AsyncGenerator<AuditRecord> {
  let cursor: string | undefined;
  for (let left = limit; left > 0; left -= streamPage) {
    const page = await storedPage(connection, filter, {
      limit: Math.min(left, streamPage),
      cursor,
      oldestFirst,
    });
    for (const row of page.rows) yield decodeRecord(row.large ? await withDetails(connection, row) : row);
    if (page.next === undefined) return;
    cursor = page.next;
    // SQLite answers without leaving the event loop's turn, so calls would wait for the whole stream.
    await nextTurn();
  }
}

export async function findRecord(connection: Connection, id: string): Promise<AuditRecord | undefined> {
  const stored = await findStored(connection, id.trim().toLowerCase());
  return stored && decodeRecord(stored);
}

/** The other records of the same message or staged transaction, oldest first; at most about 2,000. */
export async function relatedRecords(connection: Connection, record: AuditRecord): Promise<AuditRecord[]> {
  const { id, requestId, transactionId, partner, service } = record;
  const filter = transactionId === undefined ? { id: requestId } : { id: transactionId, partner };
  const page = { limit: largestPage, oldestFirst: true };
  const first = await searchRecords(connection, filter, page);
  const second = first.next
    ? await searchRecords(connection, filter, { ...page, cursor: first.next })
    : undefined;
  const belongs = (it: AuditRecord): boolean =>
    transactionId === undefined
      ? it.requestId === requestId
      : it.transactionId === transactionId && it.service === service;
  return [...first.records, ...(second?.records ?? [])].filter((it) => it.id !== id && belongs(it));
}

/** The records that changed one row, newest first, each with only that row's changes and no envelopes. */
export async function entityHistory(
  connection: Connection,
  entity: string,
  key: string,
  page: PageRequest = {},
): Promise<RecordPage> {
  const { rows, next } = await storedPage(connection, { entity, key }, page);
  const records: AuditRecord[] = [];
  for (const row of rows) {
    const record = decodeRecord(await withDetails(connection, row));
    const changes = record.changes?.filter((it) => it.entity === entity && it.key === key);
    records.push({ ...record, changes, request: undefined, response: undefined });
  }
  return { records, next };
}

export interface Tail {
  readonly records: AuditRecord[];
  /** Pass it to the next call. */
  readonly position: number;
  /** Whether the next call would find nothing new yet. */
  readonly caughtUp: boolean;
}

/**
 * The matching records that were sealed since `position`, in that order, so none is missed or repeated.
 * Without a position it gives none, and the position of now.
 */
export async function tailRecords(
  connection: Connection,
  filter: AuditFilter,
  position?: number,
): Promise<Tail> {
  const [last] = await connection.query('SELECT MAX(seq) FROM soapgate_audit_leaf');
  const size = Number(last?.[0] ?? -1) + 1;
  if (position === undefined || position >= size) return { records: [], position: size, caughtUp: true };
  const end = Math.min(size, position + streamPage);
  const [where, parameters] = whereOf([
    ['s.seq >= ? AND s.seq < ?', position, end],
    ...conditionsOf(connection.dialect.provider, filter, rangeOf(filter)),
  ]);
  const rows = await connection.query(
    `SELECT ${storedColumns}, s.seq FROM soapgate_audit_leaf s ${recordJoin(connection)} WHERE ${where} ORDER BY s.seq`,
    parameters,
  );
  return {
    records: rows.map((row) => decodeRecord(storedRecord(row))),
    position: end,
    caughtUp: end === size,
  };
}
