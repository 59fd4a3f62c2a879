import { userInfo } from 'node:os';
import { v7 as uuidV7 } from 'uuid';
import type { Connection, Database, Transaction } from '../../persistence/database/database.js';
import { claimRow } from '../sql.js';
import { insertAll, insertByCommit } from '../bulk.js';
import type { Insertion } from '../bulk.js';
import { instantOf } from './record.js';
import type { RecordFacts } from './record.js';
import { bounded } from './scrub.js';
import { encodeRecord } from './stored-record.js';
import type { NewRecord } from './stored-record.js';

const recordColumns = {
  id: 'text',
  partner: 'text',
  operation: 'text',
  outcome: 'text',
  facts: 'text',
  details: 'text',
} as const;

function rowOf({ id, partner, operation, outcome, facts, details }: NewRecord): (string | null)[] {
  return [id, partner ?? null, operation ?? null, outcome, facts, details];
}

function insertions(records: readonly NewRecord[], notYetInserted = records): Insertion[] {
  return [
    { table: 'soapgate_audit', columns: recordColumns, rows: notYetInserted.map(rowOf) },
    {
      table: 'soapgate_audit_pending',
      columns: { id: 'text', tag: 'text' },
      rows: records.map(({ id, tag }) => [id, tag ?? null]),
    },
    {
      table: 'soapgate_audit_index',
      columns: { entry: 'text' },
      rows: records.flatMap(({ entries }) => entries.map((entry) => [entry])),
    },
  ];
}

function isDatabase(connection: Connection): connection is Database {
  return 'snapshot' in connection;
}

/** Adds records, all or none: in the transaction that is given, or else in one of their own. */
export function appendRecords(
  connection: Connection,
  records: readonly NewRecord[],
  deadline?: number,
): Promise<void> {
  if (!isDatabase(connection)) return insertAll(connection, insertions(records));
  return connection.transaction((it) => appendByCommit(it, records), { deadline, urgent: true });
}

/** Adds a write's records, as the last thing that its transaction does. */
export function appendByCommit(transaction: Transaction, records: readonly NewRecord[]): Promise<void> {
  return insertByCommit(transaction, insertions(records));
}

/**
 * Adds a message's records unless the first of them is there: then the commit that it tells of went
 * through, though its acknowledgement was lost. If that commit is still under way, this waits for it.
 */
export function appendUnlessCommitted(
  database: Database,
  records: readonly [NewRecord, ...NewRecord[]],
  deadline: number,
): Promise<void> {
  const [first, ...rest] = records;
  const cells = rowOf(first);
  const row = Object.fromEntries(Object.keys(recordColumns).map((name, column) => [name, cells[column]]));
  return database.transaction(
    async (transaction) => {
      if (await claimRow(transaction, 'soapgate_audit', row))
        await insertAll(transaction, insertions(records, rest));
    },
    { deadline },
  );
}

/** The facts that follow from a record's id, for one that belongs to no message. */
export function newIdentity(): Pick<RecordFacts, 'id' | 'time' | 'requestId'> {
  const id = uuidV7();
  return { id, time: new Date(instantOf(id)).toISOString(), requestId: id };
}

export interface AdminAction {
  /** Who did it: an admin's name, or `commandLineAdmin()`. */
  readonly admin: string;
  /** Such as `partner.add`. */
  readonly action: string;
  readonly target?: string;
  readonly source?: string;
  readonly reason?: string;
  readonly outcome?: 'ok' | 'fault';
}

export function adminRecord(
  { admin, action, target, source, reason, outcome = 'ok' }: AdminAction,
  tagOf?: (facts: string) => string,
): NewRecord {
  const who = { admin: bounded(admin, 200), operation: action, target: bounded(target, 1000) };
  return encodeRecord(
    { ...newIdentity(), kind: 'admin', ...who, outcome },
    { source: bounded(source, 200), reason: bounded(reason, 2000) },
    tagOf,
  );
}

/** Records what an admin did, and gives the record's id. Pass the action's transaction, if it has one. */
export async function recordAdminAction(connection: Connection, action: AdminAction): Promise<string> {
  const record = adminRecord(action);
  await appendRecords(connection, [record]);
  return record.id;
}

/** Names whoever runs a command. */
export function commandLineAdmin(): string {
  return `cli:${process.env.SUDO_USER || process.env.USER || accountName()}`;
}

/** A container may run under a user id that has no name. */
function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    return String(process.getuid?.() ?? 'unknown');
  }
}
