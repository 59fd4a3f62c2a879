import type { Connection } from '../../persistence/database/database.js';
import type { AuditFilter } from './filter.js';
import type { AuditRecord } from './record.js';
import { streamRecords } from './search.js';

export const exportFormats = ['jsonl', 'csv'] as const;

export type ExportFormat = (typeof exportFormats)[number];

const csvColumns = [
  'time',
  'id',
  'sequence',
  'kind',
  'service',
  'partner',
  'claimedPartner',
  'credential',
  'admin',
  'source',
  'operation',
  'target',
  'soapVersion',
  'outcome',
  'faultCode',
  'faultMessage',
  'durationMs',
  'requestId',
  'step',
  'correlationId',
  'transactionId',
  'idempotencyKey',
  'traceId',
  'reason',
  'count',
  'erasedBy',
  'changes',
] as const satisfies readonly (keyof AuditRecord)[];

/** A spreadsheet runs a cell that starts like a formula, even in quotes; an apostrophe keeps it text. */
function csvCell(value: AuditRecord[(typeof csvColumns)[number]]): string {
  if (value === undefined || typeof value === 'number') return String(value ?? '');
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const safe = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const chunkCharacters = 64 * 1024;

/** The matching records as chunks of text, oldest first, in bounded memory. CSV has no envelopes. */
export async function* exportRecords(
  connection: Connection,
  filter: AuditFilter,
  format: ExportFormat,
): AsyncGenerator<string> {
  let chunk = format === 'csv' ? `${csvColumns.join(',')}\r\n` : '';
  for await (const record of streamRecords(connection, filter, { oldestFirst: true })) {
    chunk +=
      format === 'csv'
        ? `${csvColumns.map((column) => csvCell(record[column])).join(',')}\r\n`
        : `${JSON.stringify(record)}\n`;
    if (chunk.length < chunkCharacters) continue;
    yield chunk;
    chunk = '';
  }
  if (chunk !== '') yield chunk;
}
