import { hash } from 'node:crypto';
import { z } from 'zod';
import { SetupError } from '../../errors/setup-error.js';
import type { Connection } from '../../persistence/database/database.js';
import { findCheckpoints, isSigned } from './checkpoint.js';
import type { Checkpoint } from './checkpoint.js';
import { readHead } from './head.js';
import { leadsTo } from './keys.js';
import {
  auditPath,
  Frontier,
  joinSubtrees,
  leafHash,
  rootFromPath,
  smallestKept,
  splitOf,
  subtreesOf,
} from './merkle.js';
import type { Subtree } from './merkle.js';
import type { AuditRecord } from './record.js';
import { parseDetails, parseFacts } from './stored-record.js';
import type { StoredRecord } from './stored-record.js';

const proofShape = z.object({
  format: z.literal('soapgate-proof-v1'),
  facts: z.string(),
  details: z.string().optional(),
  sequence: z.int().nonnegative(),
  path: z.array(z.string().regex(/^[\da-f]{64}$/)),
  checkpoint: z.string(),
  chain: z.array(z.object({ publicKey: z.string(), endorsement: z.string().optional() })).max(5000),
});

/** Shows that one record is in a signed tree, and nothing about any other. */
export type Proof = z.infer<typeof proofShape>;

/** Undefined while the record is not sealed. */
export async function proofOf(
  connection: Connection,
  { facts, details, sequence }: StoredRecord,
  { disclose = false }: { readonly disclose?: boolean } = {},
): Promise<Proof | undefined> {
  const head = await readHead(connection);
  if (!head || sequence === undefined) return undefined;
  const path: string[] = [];
  for (const [start, end] of auditPath(sequence, 0, head.checkpoint.size)) {
    const hashes: string[] = [];
    for (const subtree of subtreesOf(start, end)) hashes.push(await hashOf(connection, subtree));
    path.push(joinSubtrees(hashes));
  }
  if (rootFromPath(leafHash(facts), sequence, head.checkpoint.size, path) !== head.checkpoint.root) {
    throw new SetupError('The record does not match the signed tree; run "soapgate audit verify".');
  }
  return {
    format: 'soapgate-proof-v1',
    facts,
    details: disclose ? details : undefined,
    sequence,
    path,
    checkpoint: head.checkpoint.text,
    chain: head.chain.map(({ publicKey, endorsement }) => ({ publicKey, endorsement })),
  };
}

async function hashOf(connection: Connection, subtree: Subtree): Promise<string> {
  const { start, size } = subtree;
  const rows = await (size >= smallestKept
    ? connection.query('SELECT hash FROM soapgate_audit_node WHERE split = ?', [splitOf(subtree)])
    : connection.query('SELECT hash FROM soapgate_audit_leaf WHERE seq >= ? AND seq < ? ORDER BY seq', [
        start,
        start + size,
      ]));
  const tree = new Frontier();
  for (const [stored] of rows) tree.add(stored as string);
  return tree.root;
}

/** Needs no database. Gives what the proof shows, or throws why it shows nothing. */
export function checkProof(
  given: unknown,
  publicKey: string,
): { record: AuditRecord; checkpoint: Checkpoint } {
  const proof = proofShape.safeParse(given).data;
  const [checkpoint] = findCheckpoints(proof?.checkpoint ?? '');
  if (!proof || !checkpoint) throw new SetupError('This is not a Soapgate audit proof.');
  const { facts, details, sequence, path, chain } = proof;
  if (!leadsTo(chain, publicKey, checkpoint.keyNumber) || !isSigned(checkpoint, chain)) {
    throw new SetupError(
      'The proof is false: its checkpoint was not signed with that key, or one that it endorsed.',
    );
  }
  if (rootFromPath(leafHash(facts), sequence, checkpoint.size, path) !== checkpoint.root) {
    throw new SetupError('The proof is false: the record is not in the signed tree.');
  }
  const parsed = parseFacts(facts);
  if (details !== undefined && hash('sha256', details) !== parsed.detailsHash) {
    throw new SetupError('The proof is false: its details are not those of the record.');
  }
  return { record: { ...parsed, ...parseDetails(details), sequence }, checkpoint };
}
