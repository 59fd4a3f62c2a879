import { GatewayError, isRefusal } from '../../errors/gateway-error.js';
import type { Transaction } from '../../persistence/database/database.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import { appendStep, countActive, updateStaged } from '../../store/staged-transactions.js';
import type { StagedTransaction } from '../../store/staged-transactions.js';
import { toValueJson } from '../../store/value-json.js';
import { callerOf } from '../authorization/caller.js';
import type { Call } from '../exchange.js';
import type { BatchInput } from './batch.js';
import { checkCall, isWrite, respond } from './body.js';
import { commitExchange } from './commit.js';
import { runOnce } from './idempotency.js';
import { batchName } from './operations.js';
import { idleUntil, lockTransaction, notActive } from './spanning.js';
import type { SpanningMessage } from './spanning.js';
import { deadlineOf } from './step.js';

/** `ACTIVE`: opens or continues a transaction. A write is checked and staged; a read runs at once. */
export async function continueTransaction(message: SpanningMessage): Promise<void> {
  const { exchange, context, refusal } = message;
  const { operation, call } = exchange;
  const variant = operation && patternsOf(context.service).variants.get(operation.name);
  // A Body that names no known operation may have been meant as a write.
  if (operation ? isWrite(context, variant?.of.name ?? operation.name) : refusal) {
    return commitExchange(exchange, context, undefined, (transaction) =>
      whileActive(transaction, message, (staged) => {
        if (refusal) throw refusal;
        return runOnce(exchange, context, transaction, () =>
          stage(transaction, message, staged, call as Call),
        );
      }),
    );
  }
  const failure = await context.database.transaction(
    (transaction) => whileActive(transaction, message, () => Promise.resolve()),
    { deadline: deadlineOf(exchange, context) },
  );
  const fault = failure ?? refusal;
  if (fault) throw fault;
  await message.runBody();
}

/** Keeps the transaction alive and runs `work`. A refusal marks it rollback-only, and is returned. */
async function whileActive(
  transaction: Transaction,
  message: SpanningMessage,
  work: (staged: StagedTransaction) => Promise<void>,
): Promise<GatewayError | undefined> {
  const { exchange, context, request } = message;
  const locked = await lockTransaction(transaction, message);
  const ended = notActive(locked);
  if (ended) return ended;
  const staged = {
    ...locked,
    isolation: request.isolation ?? locked.isolation,
    expiresAt: idleUntil(context),
  };
  await updateStaged(transaction, staged);
  try {
    const { openTransactions } = context.service.limits;
    if (locked.isNew && (await countActive(transaction, callerOf(exchange).name)) > openTransactions) {
      throw pastLimit('openTransactions', openTransactions, 'You have too many open transactions');
    }
    await transaction.savepoint(() => work(staged));
    return undefined;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    await updateStaged(transaction, { ...staged, status: 'ROLLBACK_ONLY' });
    return error;
  }
}

async function stage(
  transaction: Transaction,
  { exchange, context }: SpanningMessage,
  staged: StagedTransaction,
  call: Call,
): Promise<void> {
  const { limits } = context.service;
  checkCall(exchange, context, call);
  const operation = call.operation.name;
  const input = toValueJson(call.input);
  const steps = staged.steps + (operation === batchName ? (call.input as BatchInput).step.length : 1);
  const bytes = staged.bytes + Buffer.byteLength(input);
  if (steps > limits.steps) throw pastLimit('steps', limits.steps, 'The transaction has too many steps');
  if (bytes > limits.transactionBytes) {
    throw pastLimit('transactionBytes', limits.transactionBytes, 'The transaction is too large');
  }
  await appendStep(transaction, staged, { operation, input });
  await updateStaged(transaction, { ...staged, steps, bytes });
  respond(exchange, call, {});
  exchange.outcome = 'staged';
}

function pastLimit(name: string, limit: number, what: string): GatewayError {
  return new GatewayError('LimitExceeded', `${what}: the limit "${name}" is ${limit}.`);
}
