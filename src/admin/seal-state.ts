import { SetupError } from '../errors/setup-error.js';
import { recordAdminAction } from '../store/audit/append.js';
import { DamagedHead, isOwnHead, readHead } from '../store/audit/head.js';
import { auditKeys } from '../store/audit/keys.js';
import { checkProof, proofOf } from '../store/audit/proof.js';
import type { Proof } from '../store/audit/proof.js';
import { RecordCheck, Tampering } from '../store/audit/record-check.js';
import { findStored } from '../store/audit/stored-record.js';
import type { ConsoleContext } from './context.js';
import { recordNamed } from './queries.js';
import type { Actor } from './queries.js';
import { Refusal } from './refusal.js';

export type SealState =
  { readonly state: 'waiting' | 'broken' } | { readonly state: 'intact'; readonly proof: Proof };

/** Checks one record, details too, against a tree that this gateway's secret signed. */
export async function sealStateOf({ database, secret }: ConsoleContext, id: string): Promise<SealState> {
  const stored = await findStored(database, id.trim().toLowerCase());
  if (stored?.sequence === undefined) return { state: 'waiting' };
  try {
    const proof = await proofOf(database, stored, { disclose: true });
    const head = await readHead(database);
    if (!proof || !head || !isOwnHead(head, auditKeys(secret))) return { state: 'broken' };
    checkProof(proof, head.chain[0]?.publicKey ?? '');
    await new RecordCheck(database).check(stored);
    return { state: 'intact', proof };
  } catch (error) {
    if ([SetupError, DamagedHead, Tampering].some((kind) => error instanceof kind))
      return { state: 'broken' };
    throw error;
  }
}

/** Disclosing a record's details is on record, like an export. */
export async function issueProof(
  context: ConsoleContext,
  actor: Actor,
  given: string,
  disclose: boolean,
): Promise<Proof> {
  const { id } = await recordNamed(context, given);
  const seal = await sealStateOf(context, given);
  if (seal.state !== 'intact') {
    const why = seal.state === 'waiting' ? 'is not sealed yet' : 'does not match the signed tree';
    throw new Refusal(409, `The record ${why}, so it has no proof.`);
  }
  if (!disclose) return { ...seal.proof, details: undefined };
  await recordAdminAction(context.database, { ...actor, action: 'audit.proof', target: id });
  return seal.proof;
}
