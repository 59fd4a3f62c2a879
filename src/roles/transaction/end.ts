import { GatewayError, isRefusal } from '../../errors/gateway-error.js';
import type { FaultCode, Violation } from '../../errors/gateway-error.js';
import type { Transaction } from '../../persistence/database/database.js';
import { findStaged, isOpen, stagedSteps, updateStaged } from '../../store/staged-transactions.js';
import type { StagedTransaction } from '../../store/staged-transactions.js';
import { digestOf, fromValueJson, toValueJson } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import type { Call } from '../exchange.js';
import { isWrite, respond, runCall } from './body.js';
import { commitExchange } from './commit.js';
import { runOnce } from './idempotency.js';
import { endTransactionName } from './operations.js';
import { lockTransaction, notActive, storedId } from './spanning.js';
import type { SpanningMessage } from './spanning.js';
import { inStep } from './step.js';

/** How a commit ended; stored, so that a repeat gets the same. */
interface Answer {
  /** One for each staged step, under its response element's name. */
  readonly results?: Row[];
  /** For a commit whose Body did work too. */
  readonly body?: { readonly content: string; readonly result?: Row };
  readonly fault?: {
    readonly code: FaultCode;
    readonly message: string;
    readonly violations: readonly Violation[];
  };
}

/** The Body's call, unless it only ends the transaction. */
function workOf({ exchange: { call } }: SpanningMessage): Call | undefined {
  return call?.operation.name === endTransactionName ? undefined : call;
}

/** `COMMIT`: runs the staged writes and the Body as one database transaction. */
export async function commitTransaction(message: SpanningMessage): Promise<void> {
  const { exchange, context, request } = message;
  const known = await findStaged(context.database, storedId(exchange, context, request.id));
  await commitExchange(exchange, context, request.isolation ?? known?.isolation, async (transaction) => {
    const staged = await lockTransaction(transaction, message);
    if (!isOpen(staged)) return repeatAnswer(message, staged);
    const end = (status: 'COMMITTED' | 'ROLLED_BACK', answer: Answer): Promise<void> => {
      const expiresAt = Date.now() + context.service.limits.idempotencySeconds * 1000;
      return updateStaged(transaction, { ...staged, status, expiresAt, answer: toValueJson(answer) });
    };
    try {
      const refusal = message.refusal ?? notActive(staged);
      if (refusal) throw refusal;
      if (staged.isNew && !workOf(message)) {
        throw new GatewayError(
          'TransactionFailed',
          'You have no transaction of that id; nothing was committed.',
        );
      }
      return await end('COMMITTED', await transaction.savepoint(() => runAll(transaction, message, staged)));
    } catch (error) {
      if (!isRefusal(error)) throw error;
      await end('ROLLED_BACK', {
        fault: { code: error.code, message: error.message, violations: error.violations },
      });
      return error;
    }
  });
}

async function runAll(
  transaction: Transaction,
  message: SpanningMessage,
  staged: StagedTransaction,
): Promise<Answer> {
  const { exchange, context } = message;
  const results: Row[] = [];
  for (const [index, { operation, input }] of (await stagedSteps(transaction, staged.id)).entries()) {
    try {
      const result = await runCall(exchange, context, operation, fromValueJson(input) as Row);
      results.push({ [`${operation}Response`]: result });
    } catch (error) {
      throw inStep(error, index, operation);
    }
  }
  const work = workOf(message);
  if (!work) {
    if (exchange.call) respond(exchange, exchange.call, { result: results });
    return { results };
  }
  if (isWrite(context, work.operation.name)) await runOnce(exchange, context, transaction, message.runBody);
  else await message.runBody();
  // A key that staged this very write has made the Body a repeat, but the commit itself is new.
  exchange.outcome = undefined;
  return { results, body: { content: digestOf(work.operation.name, work.input), result: exchange.result } };
}

function repeatAnswer(message: SpanningMessage, staged: StagedTransaction): GatewayError | undefined {
  const { exchange } = message;
  const { results, body, fault }: Answer = staged.answer ? (fromValueJson(staged.answer) as Answer) : {};
  if (fault) return new GatewayError(fault.code, fault.message, { violations: fault.violations });
  if (message.refusal) return message.refusal;
  const work = workOf(message);
  if (!results || (work && digestOf(work.operation.name, work.input) !== body?.content))
    return notActive(staged);
  if (exchange.call) respond(exchange, exchange.call, work ? (body?.result ?? {}) : { result: results });
  exchange.outcome = 'replayed';
  return undefined;
}

/** `ROLLBACK`: discards the staged writes, and a write in the Body with them. */
export async function rollBackTransaction(message: SpanningMessage): Promise<void> {
  const { exchange, context } = message;
  await commitExchange(exchange, context, undefined, async (transaction) => {
    const staged = await lockTransaction(transaction, message);
    if (staged.status === 'COMMITTED') return notActive(staged);
    if (isOpen(staged))
      await updateStaged(transaction, { ...staged, status: 'ROLLED_BACK', expiresAt: undefined });
    if (message.refusal) return message.refusal;
    const work = workOf(message);
    if (work && !isWrite(context, work.operation.name)) await message.runBody();
    else if (exchange.call) respond(exchange, exchange.call, {});
    exchange.outcome = 'rolledBack';
    return undefined;
  });
}
