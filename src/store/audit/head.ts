import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { SetupError } from '../../errors/setup-error.js';
import type { Connection, Database, Transaction } from '../../persistence/database/database.js';
import { claimMeta } from '../meta.js';
import { forUpdate } from '../sql.js';
import { recordAdminAction } from './append.js';
import { findCheckpoints, isSigned, signCheckpoint } from './checkpoint.js';
import type { Checkpoint } from './checkpoint.js';
import { endorsedText } from './keys.js';
import type { AuditKeys, ChainedKey } from './keys.js';
import { Frontier } from './merkle.js';

/** The tree as last signed. It is one row of `soapgate_meta`, whose lock lets one instance seal at a time. */
export interface Head {
  readonly checkpoint: Checkpoint;
  readonly frontier: readonly string[];
  readonly chain: readonly (ChainedKey & { readonly salt: string })[];
}

const metaName = 'audit_head';

const storedShape = z.object({
  checkpoint: z.string(),
  frontier: z.array(z.string()),
  chain: z.array(z.object({ publicKey: z.string(), salt: z.string(), endorsement: z.string().optional() })),
});

/** The head is not as a holder of the secret left it. */
export class DamagedHead extends SetupError {}

export async function readHead(connection: Connection, lock: string = ''): Promise<Head | undefined> {
  const [row] = await connection.query(`SELECT value FROM soapgate_meta WHERE name = ?${lock}`, [metaName]);
  if (!row) return undefined;
  try {
    const stored = storedShape.parse(JSON.parse(row[0] as string));
    const [checkpoint] = findCheckpoints(stored.checkpoint);
    if (checkpoint) return { ...stored, checkpoint };
  } catch (cause) {
    throw new DamagedHead("The audit trail's latest checkpoint cannot be read.", { cause });
  }
  throw new DamagedHead("The audit trail's latest checkpoint is missing.");
}

export function frontierOf({ checkpoint, frontier }: Head): Frontier {
  return new Frontier(checkpoint.size, [...frontier]);
}

export function isOwnHead({ checkpoint, chain }: Head, keys: AuditKeys): boolean {
  return (
    chain.every(({ salt, publicKey }) => keys.signingKey(salt).publicKey === publicKey) &&
    checkpoint.keyNumber === chain.length - 1 &&
    isSigned(checkpoint, chain)
  );
}

export function signHead(tree: Frontier, chain: Head['chain'], keys: AuditKeys): Head {
  const key = keys.signingKey(chain.at(-1)?.salt ?? '');
  return {
    checkpoint: signCheckpoint(tree.size, tree.root, chain.length - 1, key),
    frontier: tree.hashes,
    chain,
  };
}

function textOf(head: Head): string {
  return JSON.stringify({ ...head, checkpoint: head.checkpoint.text });
}

function extended(chain: Head['chain'], keys: AuditKeys): Head['chain'] {
  const salt = randomBytes(16).toString('base64url');
  const { publicKey } = keys.signingKey(salt);
  const last = chain.at(-1);
  const endorsement = last && keys.signingKey(last.salt).sign(endorsedText(chain.length, publicKey));
  return [...chain, { publicKey, salt, endorsement }];
}

const longestHoldMs = 30_000;

/** Runs `work` with the head locked, and stores the head that it returns. The first use makes the first key. */
export function updateHead(
  database: Database,
  keys: AuditKeys,
  work: (transaction: Transaction, head: Head) => Promise<Head>,
): Promise<Head> {
  async function lock(transaction: Transaction): Promise<Head> {
    const head = await readHead(transaction, forUpdate(transaction));
    if (head) return head;
    await claimMeta(transaction, metaName, textOf(signHead(new Frontier(), extended([], keys), keys)));
    return lock(transaction);
  }
  return database.transaction(
    async (transaction) => {
      // An instance that froze or lost its network would otherwise hold the lock until TCP gives up.
      if (database.provider === 'postgresql')
        await transaction.execute("SET LOCAL idle_in_transaction_session_timeout = '10s'");
      const head = await lock(transaction);
      // Signing on from a forged head would vouch for it.
      if (!isOwnHead(head, keys) || frontierOf(head).root !== head.checkpoint.root) {
        throw new DamagedHead(
          'The audit trail\'s latest checkpoint was changed; run "soapgate audit verify".',
        );
      }
      const next = await work(transaction, head);
      if (next !== head)
        await transaction.execute('UPDATE soapgate_meta SET value = ? WHERE name = ?', [
          textOf(next),
          metaName,
        ]);
      return next;
    },
    { deadline: Date.now() + longestHoldMs },
  );
}

/** Signs with a new key from now on; running instances follow at their next seal. */
export function rotateKey(database: Database, keys: AuditKeys, admin: string): Promise<Head> {
  return updateHead(database, keys, async (transaction, head) => {
    const chain = extended(head.chain, keys);
    await recordAdminAction(transaction, {
      admin,
      action: 'audit.rotateKey',
      target: chain.at(-1)?.publicKey,
    });
    return signHead(frontierOf(head), chain, keys);
  });
}
