import type { Connection, Database } from '../../persistence/database/database.js';
import { insertRows } from '../sql.js';

export interface AuditRecord {
  readonly id: string;
  readonly time: string;
  readonly requestId: string;
  readonly partner?: string;
  readonly operation?: string;
  readonly outcome: 'ok' | 'fault' | 'staged' | 'replayed' | 'rolledBack';
  readonly faultCode?: string;
  readonly transactionId?: string;
  readonly correlationId?: string;
  readonly reason?: string;
}

/** A record that is there already is left: it tells of a commit whose acknowledgement was lost. */
export async function appendRecords(connection: Connection, records: readonly AuditRecord[]): Promise<void> {
  const rows = records.map((record) => [record.id, JSON.stringify(record)]);
  await insertRows(connection, 'soapgate_audit', ['id', 'record'], rows, { unlessPresent: true });
}

export async function listRecords(database: Database, limit: number): Promise<AuditRecord[]> {
  const rows = await database.query('SELECT record FROM soapgate_audit ORDER BY id DESC LIMIT ?', [limit]);
  return rows.map(([record]) => JSON.parse(record as string) as AuditRecord);
}
