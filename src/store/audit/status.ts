import type { Connection } from '../../persistence/database/database.js';
import { readMeta, writeMeta } from '../meta.js';
import type { Checkpoint } from './checkpoint.js';
import { DamagedHead, readHead } from './head.js';
import { instantOf } from './record.js';
import type { Verification } from './verify.js';

export interface TrailStatus {
  readonly sealed: number;
  readonly unsealed: number;
  /** The age of the oldest record that is not sealed. */
  readonly lagMs: number;
  readonly checkpoint?: Checkpoint;
  readonly publicKey?: string;
  /** The latest one that was saved. It is a note in the database, and proves nothing itself. */
  readonly verification?: Verification;
}

const metaName = 'audit_verification';

export async function sealingLagMs(connection: Connection, deadline?: number): Promise<number> {
  const [row] = await connection.query(
    'SELECT id FROM soapgate_audit_pending ORDER BY id LIMIT 1',
    [],
    deadline,
  );
  return row ? Math.max(0, Date.now() - instantOf(row[0] as string) || 0) : 0;
}

export async function trailStatus(connection: Connection): Promise<TrailStatus> {
  const head = await readHead(connection).catch((error: unknown) => {
    // The page that shows this is where an admin goes to have the damage named.
    if (error instanceof DamagedHead) return undefined;
    throw error;
  });
  const [pending] = await connection.query('SELECT COUNT(*) FROM soapgate_audit_pending');
  const verification = await readMeta(connection, metaName);
  return {
    sealed: head?.checkpoint.size ?? 0,
    unsealed: Number(pending?.[0]),
    lagMs: await sealingLagMs(connection),
    checkpoint: head?.checkpoint,
    publicKey: head?.chain.at(-1)?.publicKey,
    verification: verification === undefined ? undefined : (JSON.parse(verification) as Verification),
  };
}

export function saveVerification(connection: Connection, verification: Verification): Promise<void> {
  return writeMeta(connection, metaName, JSON.stringify(verification));
}
