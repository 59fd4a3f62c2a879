import { hash, randomUUID } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { maskKeys } from '../../errors/mask-keys.js';
import type { Cells, Connection } from '../../persistence/database/database.js';
import { optionalNumber, optionalText } from '../sql.js';
import type { AuditRecord, Outcome, RecordDetails, RecordFacts } from './record.js';
import { indexEntries } from './terms.js';

/** A row of `soapgate_audit`, with its sequence number if it is sealed. */
export interface StoredRecord {
  readonly id: string;
  readonly partner?: string;
  readonly operation?: string;
  readonly outcome: string;
  readonly erasedBy?: string;
  readonly facts: string;
  readonly details?: string;
  /** The details are compressed, or too large to come with a page of rows; `withDetails` fetches them. */
  readonly large?: boolean;
  readonly sequence?: number;
}

/** A record that is ready to insert. */
export interface NewRecord extends StoredRecord {
  readonly details: string;
  readonly entries: readonly string[];
  /** Shows the sealer that a holder of the secret wrote it. */
  readonly tag?: string;
}

export type StoredFacts = RecordFacts & { readonly detailsHash: string };

const compressedFrom = 256 * 1024;
const largeFrom = 16 * 1024;

export function encodeRecord(
  facts: RecordFacts,
  details: RecordDetails,
  tagOf?: (facts: string) => string,
): NewRecord {
  // Without the salt, the hash would confirm a guess at what was erased.
  const [json, keptDetails] = withoutKeys({ salt: randomUUID(), ...details });
  const stored = json.length < compressedFrom ? json : gzipSync(json, { level: 1 }).toString('base64');
  const [text, kept] = withoutKeys({ ...facts, detailsHash: hash('sha256', stored) });
  return {
    id: kept.id,
    partner: columnOf(kept.partner),
    operation: columnOf(kept.operation),
    outcome: kept.outcome,
    facts: text,
    details: stored,
    entries: indexEntries(kept, keptDetails),
    tag: tagOf?.(text),
  };
}

function withoutKeys<T>(value: T): [json: string, value: T] {
  const json = JSON.stringify(value);
  const masked = maskKeys(json);
  return [masked, masked === json ? value : (JSON.parse(masked) as T)];
}

export function columnOf(name: string | undefined): string | undefined {
  return name?.slice(0, 191);
}

export function parseFacts(text: string): StoredFacts {
  return JSON.parse(text) as StoredFacts;
}

export function parseDetails(text: string | undefined): RecordDetails {
  if (text === undefined) return {};
  const json = text.startsWith('{') ? text : gunzipSync(Buffer.from(text, 'base64')).toString();
  const details = JSON.parse(json) as RecordDetails & { salt?: string };
  delete details.salt;
  return details;
}

export function decodeRecord(stored: StoredRecord): AuditRecord {
  const { id, partner, operation, sequence, erasedBy } = stored;
  try {
    const abridged = stored.large ? true : undefined;
    return { ...parseFacts(stored.facts), ...parseDetails(stored.details), sequence, erasedBy, abridged };
  } catch {
    const outcome = stored.outcome as Outcome;
    return {
      id,
      time: '',
      kind: 'call',
      requestId: id,
      partner,
      operation,
      outcome,
      sequence,
      damaged: true,
    };
  }
}

/** What `storedRecord` reads, from `soapgate_audit a`; the sequence number follows them. */
export const storedColumns = `a.id, a.partner, a.operation, a.outcome, a.erased_by, a.facts, OCTET_LENGTH(a.details), CASE WHEN OCTET_LENGTH(a.details) < ${largeFrom} AND a.details LIKE '{%' THEN a.details END`;

export const sequenceColumn = '(SELECT l.seq FROM soapgate_audit_leaf l WHERE l.id = a.id)';

export function storedRecord(cells: Cells): StoredRecord {
  return {
    id: cells[0] as string,
    partner: optionalText(cells[1]),
    operation: optionalText(cells[2]),
    outcome: cells[3] as string,
    erasedBy: optionalText(cells[4]),
    facts: cells[5] as string,
    large: cells[6] !== null && cells[7] === null,
    details: optionalText(cells[7]),
    sequence: optionalNumber(cells[8]),
  };
}

export async function withDetails(connection: Connection, stored: StoredRecord): Promise<StoredRecord> {
  if (!stored.large) return stored;
  const [row] = await connection.query('SELECT details FROM soapgate_audit WHERE id = ?', [stored.id]);
  return { ...stored, large: false, details: optionalText(row?.[0]) };
}

/** One whole row. */
export async function findStored(connection: Connection, id: string): Promise<StoredRecord | undefined> {
  if (id.includes('\0')) return undefined;
  const sql = `SELECT ${storedColumns}, ${sequenceColumn} FROM soapgate_audit a WHERE a.id = ?`;
  const [row] = await connection.query(sql, [id]);
  return row && withDetails(connection, storedRecord(row));
}
