import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors/setup-error.js';
import { recordAdminAction } from '../store/audit/append.js';
import { saveVerification } from '../store/audit/status.js';
import { verifyTrail } from '../store/audit/verify.js';
import type { ConsoleContext } from './context.js';
import type { Actor } from './queries.js';

/** Verifies the trail in the background, one run at a time on this instance. */
export interface Verifier {
  /** Resolves when the run ends, or after a few seconds if it goes on. */
  start(actor: Actor): Promise<void>;
  /** From 0 to 1, during a run. */
  progress?: number;
  /** The last run stopped without a result. */
  interrupted: boolean;
}

const waitMs = 3000;

export function createVerifier(context: ConsoleContext): Verifier {
  const { database, secret, logger } = context;
  const closing = new AbortController();
  let running: Promise<void> | undefined;

  async function run(actor: Actor): Promise<void> {
    Object.assign(verifier, { progress: 0, interrupted: false });
    try {
      const verification = await verifyTrail(database, {
        secret,
        onProgress(done, total) {
          closing.signal.throwIfAborted();
          verifier.progress = total > 0 ? done / total : 0;
        },
      });
      await saveVerification(database, verification);
      const { ok, problem } = verification;
      const outcome = ok ? 'ok' : 'fault';
      await recordAdminAction(database, {
        ...actor,
        action: 'audit.verify',
        outcome,
        reason: problem?.reason,
      });
    } catch (error) {
      verifier.interrupted = true;
      logger.warn('verification of the audit trail stopped', { error: messageOf(error) });
    } finally {
      verifier.progress = running = undefined;
    }
  }

  const verifier: Verifier = {
    interrupted: false,
    start: (actor) => Promise.race([(running ??= run(actor)), sleep(waitMs, undefined, { ref: false })]),
  };
  context.onClose(() => {
    closing.abort();
    return running;
  });
  return verifier;
}
