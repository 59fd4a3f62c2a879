import { pipeline } from 'node:stream/promises';
import type { Response } from 'express';
import { recordAdminAction } from '../store/audit/append.js';
import { exportFormats, exportRecords } from '../store/audit/export.js';
import type { AuditFilter } from '../store/audit/filter.js';
import type { OverviewRequest } from '../store/audit/overview.js';
import { outcomes } from '../store/audit/record.js';
import type { AuditRecord } from '../store/audit/record.js';
import { findRecord } from '../store/audit/search.js';
import type { PageRequest } from '../store/audit/search.js';
import { withoutQuery } from '../store/delivery/addresses.js';
import type { DeadLetter } from '../store/delivery/dead-letters.js';
import { statusOf } from '../store/partners/partners.js';
import type { StoredPartner } from '../store/partners/partners.js';
import type { ConsoleContext } from './context.js';
import { choiceIn, instantIn, integerIn, textIn } from './fields.js';
import { Refusal } from './refusal.js';

// What the pages and the JSON API have in common.

/** An admin at work, as an audit record names them. */
export interface Actor {
  readonly admin: string;
  readonly source: string;
}

export const filterNames = [
  'from',
  'to',
  'partner',
  'admin',
  'operation',
  'outcome',
  'faultCode',
  'entity',
  'key',
  'id',
] as const satisfies readonly (keyof AuditFilter)[];

export function filterIn(fields: URLSearchParams): AuditFilter {
  const filter: AuditFilter = {
    ...Object.fromEntries(filterNames.map((name) => [name, textIn(fields, name)])),
    from: instantIn(fields, 'from'),
    to: instantIn(fields, 'to'),
    outcome: choiceIn(fields, 'outcome', outcomes),
  };
  if (filter.key !== undefined && filter.entity === undefined)
    throw new Refusal(400, '"key" needs an "entity".');
  if (filter.from && filter.to && filter.from >= filter.to)
    throw new Refusal(400, '"from" must be before "to".');
  return filter;
}

export function rowIn(fields: URLSearchParams): { readonly entity: string; readonly key: string } {
  const { entity, key } = filterIn(fields);
  if (entity === undefined || key === undefined) throw new Refusal(400, 'Give an "entity" and a "key".');
  return { entity, key };
}

export function pageIn(fields: URLSearchParams): PageRequest {
  return { limit: integerIn(fields, 'limit', [1, 1000]), cursor: textIn(fields, 'cursor') };
}

const hour = 3_600_000;
const periodLengths = { '1h': hour, '24h': 24 * hour, '7d': 7 * 24 * hour, '30d': 30 * 24 * hour };

export const periods = Object.keys(periodLengths) as (keyof typeof periodLengths)[];

export function overviewIn(fields: URLSearchParams): OverviewRequest & { readonly period: string } {
  const period = choiceIn(fields, 'period', periods) ?? '24h';
  const { partner, operation } = filterIn(fields);
  const to = new Date();
  return { period, from: new Date(to.getTime() - periodLengths[period]), to, partner, operation };
}

export async function recordNamed({ database }: ConsoleContext, id: string): Promise<AuditRecord> {
  const record = await findRecord(database, id);
  if (record) return record;
  throw new Refusal(404, 'No audit record has that id. It may have been archived.');
}

/** The export is on record before its first byte leaves. */
export async function sendExport(
  { database }: ConsoleContext,
  actor: Actor,
  fields: URLSearchParams,
  response: Response,
): Promise<void> {
  const filter = filterIn(fields);
  const format = choiceIn(fields, 'format', exportFormats) ?? 'jsonl';
  const reason = JSON.stringify({ format, ...filter });
  await recordAdminAction(database, { ...actor, action: 'audit.export', reason });
  response.attachment(`audit-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}.${format}`);
  response.type(format === 'csv' ? 'text/csv; charset=utf-8' : 'application/jsonl; charset=utf-8');
  await pipeline(exportRecords(database, filter, format), response);
}

export function describeDeadLetter({ url, createdAt, deadAt, ...rest }: DeadLetter): object {
  return { ...rest, url: withoutQuery(url), createdAt: new Date(createdAt), deadAt: new Date(deadAt) };
}

/** A partner without its verifiers. */
export function describePartner(partner: StoredPartner): object {
  const iso = (instant?: number): string | undefined =>
    instant === undefined ? undefined : new Date(instant).toISOString();
  const { name, role, owner, addresses, callsPerSecond, concurrentCalls, createdAt, expiresAt } = partner;
  const credentials = partner.credentials.map((it) => ({
    id: it.id,
    kind: it.kind,
    createdAt: iso(it.createdAt),
    expiresAt: iso(it.expiresAt),
  }));
  const limits = { addresses, callsPerSecond, concurrentCalls, expiresAt: iso(expiresAt) };
  return { name, role, owner, status: statusOf(partner), createdAt: iso(createdAt), ...limits, credentials };
}
