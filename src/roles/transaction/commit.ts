import { GatewayError } from '../../errors/gateway-error.js';
import { ConstraintError } from '../../persistence/database/database.js';
import type { Isolation, Transaction } from '../../persistence/database/database.js';
import { trackChanges } from '../delivery/change-log.js';
import type { Exchange } from '../exchange.js';
import type { RoleContext } from '../role-context.js';
import { deadlineOf } from './step.js';

/**
 * Runs a message's one database transaction, with what the other roles add to it. `work` may return a
 * refusal instead of throwing it: what it wrote then commits, and the call still fails.
 */
export async function commitExchange(
  exchange: Exchange,
  context: RoleContext,
  isolation: Isolation | undefined,
  work: (transaction: Transaction) => Promise<GatewayError | void>,
): Promise<void> {
  const attempt = async (transaction: Transaction): Promise<GatewayError | void> => {
    Object.assign(exchange, {
      transaction,
      steps: [],
      afterCommit: [],
      outcome: undefined,
    } satisfies Partial<Exchange>);
    const refusal = await work(transaction);
    if (refusal) return refusal;
    await trackChanges(context, transaction, exchange.steps, exchange.traceparent);
    for (const task of exchange.beforeCommit) await task(transaction);
  };
  try {
    const refusal = await context.database.transaction(attempt, {
      isolation,
      deadline: deadlineOf(exchange, context),
    });
    if (refusal) throw refusal;
  } catch (error) {
    // Writes name the field themselves; a deferred constraint fails only here, at the commit.
    if (!(error instanceof ConstraintError)) throw error;
    throw new GatewayError('Conflict', 'The change breaks a rule of the database.', { cause: error });
  } finally {
    exchange.transaction = undefined;
  }
  exchange.committed = true;
  for (const task of exchange.afterCommit) task();
}
