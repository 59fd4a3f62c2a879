import { hash } from 'node:crypto';
import { SetupError } from '../../errors/setup-error.js';
import type { Database } from '../../persistence/database/database.js';
import { adminRecord, appendRecords } from './append.js';
import type { AdminAction } from './append.js';
import { deleteAll } from '../bulk.js';
import type { AuditKeys } from './keys.js';
import { entriesOf } from './record-check.js';
import { eraseAction } from './seal.js';
import { findStored, parseFacts } from './stored-record.js';

/** Removes a record's details for good, and gives the id of the record that says so. */
export function eraseRecord(
  database: Database,
  keys: AuditKeys,
  id: string,
  by: Pick<AdminAction, 'admin' | 'reason' | 'source'>,
): Promise<string> {
  return database.transaction(async (transaction) => {
    const stored = await findStored(transaction, id);
    if (!stored) throw new SetupError(`There is no audit record ${id}.`);
    if (stored.erasedBy !== undefined)
      throw new SetupError(`Record ${id} was erased already, by ${stored.erasedBy}.`);
    // Erasing would wipe out the evidence of an edit.
    if (hash('sha256', stored.details ?? '') !== parseFacts(stored.facts).detailsHash) {
      throw new SetupError(`The details of record ${id} were changed; run "soapgate audit verify".`);
    }
    // SQLite would leave the text in the file's free pages.
    if (database.provider === 'sqlite') await transaction.query('PRAGMA secure_delete = ON');
    const erasure = adminRecord({ ...by, action: eraseAction, target: id }, keys.recordTag);
    const sql = 'UPDATE soapgate_audit SET details = NULL, erased_by = ? WHERE id = ? AND erased_by IS NULL';
    if ((await transaction.execute(sql, [erasure.id, id])).count === 0) {
      throw new SetupError(`Record ${id} was erased or archived just now.`);
    }
    const kept = new Set(entriesOf({ ...stored, details: undefined }));
    await deleteAll(
      transaction,
      'soapgate_audit_index',
      'entry',
      entriesOf(stored).filter((it) => !kept.has(it)),
    );
    await appendRecords(transaction, [erasure]);
    return erasure.id;
  });
}
