import { hash } from 'node:crypto';
import { open, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { messageOf, SetupError } from '../../errors/setup-error.js';
import type { Connection, Database } from '../../persistence/database/database.js';
import { adminRecord, appendRecords } from './append.js';
import { deleteAll } from '../bulk.js';
import { auditKeys } from './keys.js';
import { leafPages } from './leaves.js';
import { leafHash } from './merkle.js';
import { entriesOf } from './record-check.js';
import type { Problem } from './record-check.js';
import { instantOf } from './record.js';
import { archiveAction, sealPending } from './seal.js';
import { parseFacts, withDetails } from './stored-record.js';
import type { StoredRecord } from './stored-record.js';
import { verifyTrail } from './verify.js';

export interface ArchiveRequest {
  readonly before: Date;
  readonly file: string;
  readonly secret: string;
  readonly admin: string;
}

const lineShape = z.object({
  sequence: z.int().nonnegative(),
  facts: z.string(),
  details: z.string().optional(),
  erasedBy: z.string().optional(),
});

/**
 * Moves the oldest records to a new file, up to the first that is not older than `before`, and counts them.
 * Their leaves stay, so the tree is unchanged. After a kill, run it again with another file.
 */
export async function archiveRecords(database: Database, request: ArchiveRequest): Promise<number> {
  const { secret, admin, file } = request;
  const keys = auditKeys(secret);
  await sealPending(database, keys);
  // Archiving would wipe out the evidence of tampering.
  const { ok, sealed } = await verifyTrail(database, { secret });
  if (!ok)
    throw new SetupError('Nothing was archived, because the trail is damaged; run "soapgate audit verify".');
  const { count, end } = await writeArchive(database, request, sealed);
  if (count === 0) return 0;
  const action = { admin, action: archiveAction, target: String(end), reason: `${count} records to ${file}` };
  await appendRecords(database, [adminRecord(action, keys.recordTag)]);
  for await (const leaves of leafPages(database)) {
    const rows = leaves.flatMap(({ sequence, stored }) => (sequence < end && stored) || []);
    if (rows.length > 0) await remove(database, rows);
    if (leaves.some(({ sequence }) => sequence >= end)) break;
  }
  return count;
}

async function* oldRecords(
  connection: Connection,
  before: Date,
  verified: number,
): AsyncGenerator<StoredRecord> {
  for await (const leaves of leafPages(connection)) {
    for (const { sequence, id, stored } of leaves) {
      if (!stored) continue;
      if (sequence >= verified || instantOf(id) >= before.getTime()) return;
      yield await withDetails(connection, stored);
    }
  }
}

/** The file is on disk, whole, before any record is deleted. */
async function writeArchive(
  connection: Connection,
  { before, file }: ArchiveRequest,
  verified: number,
): Promise<{ count: number; end: number }> {
  const handle = await open(file, 'wx', 0o600).catch((error: unknown) => {
    throw new SetupError(`The archive must be a new file: ${messageOf(error)}`);
  });
  let [count, end, chunk, whole] = [0, 0, '', false];
  try {
    for await (const { sequence = 0, facts, details, erasedBy } of oldRecords(connection, before, verified)) {
      chunk += `${JSON.stringify({ sequence, facts, details, erasedBy })}\n`;
      [count, end] = [count + 1, sequence + 1];
      if (chunk.length < 256 * 1024) continue;
      await handle.appendFile(chunk);
      chunk = '';
    }
    await handle.appendFile(chunk);
    await handle.sync();
    whole = true;
  } finally {
    await handle.close();
    if (!whole || count === 0) await rm(file);
  }
  // A new file's name is durable only once its folder is; Windows cannot open a folder.
  if (process.platform !== 'win32') {
    const folder = await open(dirname(file));
    await folder.sync().finally(() => folder.close());
  }
  return { count, end };
}

function remove(database: Database, rows: readonly StoredRecord[]): Promise<void> {
  return database.transaction(async (transaction) => {
    for (const row of rows.filter(({ large }) => large)) {
      await deleteAll(
        transaction,
        'soapgate_audit_index',
        'entry',
        entriesOf(await withDetails(transaction, row)),
      );
    }
    await deleteAll(transaction, 'soapgate_audit_index', 'entry', rows.flatMap(entriesOf));
    await deleteAll(
      transaction,
      'soapgate_audit',
      'id',
      rows.map(({ id }) => id),
    );
  });
}

/** Checks an archive's lines against the leaves of a trail that has been verified. */
export async function checkArchive(
  connection: Connection,
  lines: AsyncIterable<string>,
): Promise<{ count: number; first?: number; problem?: Problem }> {
  let [count, leaves] = [0, new Map<number, readonly unknown[]>()];
  let first: number | undefined;
  for await (const line of lines) {
    if (line.trim() === '') continue;
    const parsed = parseLine(line);
    if (!parsed)
      return { count, first, problem: { reason: `Line ${count + 1} of the archive cannot be read.` } };
    const sequence = (first ??= parsed.sequence) + count;
    if (!leaves.has(sequence)) {
      const sql = 'SELECT seq, id, hash FROM soapgate_audit_leaf WHERE seq >= ? ORDER BY seq LIMIT 1000';
      leaves = new Map((await connection.query(sql, [sequence])).map((row) => [Number(row[0]), row]));
    }
    const [, id, sealed] = leaves.get(sequence) ?? [];
    const { facts, details, erasedBy } = parsed;
    const intact =
      parsed.sequence === sequence &&
      leafHash(facts) === sealed &&
      (details === undefined
        ? erasedBy !== undefined
        : hash('sha256', details) === parseFacts(facts).detailsHash);
    if (!intact) {
      return {
        count,
        first,
        problem: {
          id: id as string | undefined,
          sequence,
          reason: 'it is missing from the archive, or was changed there',
        },
      };
    }
    count++;
  }
  return { count, first };
}

function parseLine(line: string): z.infer<typeof lineShape> | undefined {
  try {
    return lineShape.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}
