import { hash } from 'node:crypto';
import type { Connection } from '../../persistence/database/database.js';
import { forParts } from '../bulk.js';
import type { RecordFacts } from './record.js';
import { eraseAction } from './seal.js';
import { columnOf, findStored, parseDetails, parseFacts, withDetails } from './stored-record.js';
import type { StoredRecord } from './stored-record.js';
import { indexEntries } from './terms.js';

export interface Problem {
  /** Left out where the damage is to no one record, or the record has left no trace. */
  readonly id?: string;
  readonly sequence?: number;
  readonly reason: string;
}

/** Ends a verification at the first thing that is wrong. */
export class Tampering extends Error {
  constructor(readonly problem: Problem) {
    super(problem.reason);
  }
}

export function badRecord({ id, sequence }: Omit<Problem, 'reason'>, reason: string): Tampering {
  return new Tampering({ id, sequence, reason });
}

export function entriesOf({ facts, details }: StoredRecord): string[] {
  return indexEntries(parseFacts(facts), parseDetails(details));
}

/** The facts of a record that may be damaged. Whether they are authentic is checked in its own turn. */
export function claimedFacts(stored: StoredRecord | undefined): RecordFacts | undefined {
  try {
    return stored && parseFacts(stored.facts);
  } catch {
    return undefined;
  }
}

/** Checks that everything stored about a record follows from its facts, which the caller has checked. */
export class RecordCheck {
  records = 0;
  erased = 0;
  entries = 0;
  private expected = new Map<string, Omit<Problem, 'reason'>>();

  constructor(private readonly connection: Connection) {}

  async check(row: StoredRecord): Promise<void> {
    const stored = row.large ? await withDetails(this.connection, row) : row;
    const facts = parseFacts(stored.facts);
    const columns = {
      id: facts.id,
      partner: columnOf(facts.partner),
      operation: columnOf(facts.operation),
      outcome: facts.outcome,
    };
    for (const name of ['id', 'partner', 'operation', 'outcome'] as const) {
      if (stored[name] !== columns[name]) throw badRecord(stored, `its "${name}" column was changed`);
    }
    if (stored.details === undefined) await this.checkErasure(stored);
    else if (stored.erasedBy !== undefined) throw badRecord(stored, 'it is marked as erased, but is not');
    else if (hash('sha256', stored.details) !== facts.detailsHash) {
      throw badRecord(stored, 'its details (changes, envelopes, source or reason) were changed');
    }
    this.records++;
    const owner = { id: stored.id, sequence: stored.sequence };
    for (const entry of indexEntries(facts, parseDetails(stored.details))) this.expected.set(entry, owner);
    if (this.expected.size >= 10_000) await this.checkIndex();
  }

  /** Looks up the index entries of the records so far, many at once. */
  async checkIndex(): Promise<void> {
    const { connection, expected } = this;
    this.expected = new Map();
    this.entries += expected.size;
    await forParts(connection, [...expected.keys()], async (isIn, parameters) => {
      const rows = await connection.query(
        `SELECT entry FROM soapgate_audit_index WHERE entry ${isIn}`,
        parameters,
      );
      for (const [entry] of rows) expected.delete(entry as string);
    });
    for (const owner of expected.values()) throw badRecord(owner, 'it was taken out of the search index');
  }

  private async checkErasure(stored: StoredRecord): Promise<void> {
    const erasure = claimedFacts(await findStored(this.connection, stored.erasedBy ?? ''));
    if (erasure?.kind !== 'admin' || erasure.operation !== eraseAction || erasure.target !== stored.id) {
      throw badRecord(stored, 'its details were removed, and not by "soapgate audit erase"');
    }
    this.erased++;
  }
}
