import { GatewayError, isRefusal } from '../../errors/gateway-error.js';
import { sweepReplays } from '../../store/replays.js';
import { findStaged, sweepStaged } from '../../store/staged-transactions.js';
import type { Call, Exchange } from '../exchange.js';
import { writeBlock } from '../header-blocks.js';
import type { HeaderRole, Next } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import type { BatchInput } from './batch.js';
import { admitCall, isWrite, respond } from './body.js';
import { commitExchange } from './commit.js';
import { commitTransaction, rollBackTransaction } from './end.js';
import {
  readIdempotencyKey,
  readTransactionRequest,
  transactionHeaders,
  transactionsBlock,
} from './headers.js';
import type { ReportedStatus, TransactionRequest } from './headers.js';
import { runOnce } from './idempotency.js';
import { batchName, endTransactionName, transactionStatusName } from './operations.js';
import { reportedStatus, statusReport, storedId } from './spanning.js';
import { continueTransaction } from './stage.js';

const requests = {
  ACTIVE: { handle: continueTransaction, leadsTo: 'ACTIVE' },
  COMMIT: { handle: commitTransaction, leadsTo: 'COMMITTED' },
  ROLLBACK: { handle: rollBackTransaction, leadsTo: 'ROLLED_BACK' },
} as const;

/** Makes a message commit whole or not at all, and at most once. */
export function transactionRole(context: RoleContext): HeaderRole {
  context.repeat('sweeping transactions', 60_000, async () => {
    await sweepStaged(context.database);
    await sweepReplays(context.database);
  });
  return {
    headers: transactionHeaders,
    handle(exchange, next) {
      const request = readTransactionRequest(exchange);
      exchange.idempotencyKey = readIdempotencyKey(exchange) ?? exchange.idempotencyKey;
      const runBody: Next = async () => {
        const { call } = exchange;
        if (call?.operation.name !== transactionStatusName) return next();
        respond(exchange, call, await statusReport(exchange, context, call.input));
      };
      return request ? spanning(exchange, context, request, runBody) : alone(exchange, context, runBody);
    },
  };
}

function admit(exchange: Exchange, context: RoleContext, request?: TransactionRequest): Call | undefined {
  const call = admitCall(exchange, context);
  if (!call && !request) {
    throw new GatewayError(
      'UnknownOperation',
      'The Body is empty; it must hold the element of an operation.',
    );
  }
  if (call?.operation.name === endTransactionName && (request?.status ?? 'ACTIVE') === 'ACTIVE') {
    const message =
      'endTransaction needs a trns:transactions header block with the status COMMIT or ROLLBACK.';
    throw new GatewayError('TransactionFailed', message);
  }
  return call;
}

function alone(exchange: Exchange, context: RoleContext, runBody: Next): Promise<void> {
  const call = (exchange.call = admit(exchange, context));
  if (!call || !isWrite(context, call.operation.name)) return runBody();
  const isolation = call.operation.name === batchName ? (call.input as BatchInput).isolation : undefined;
  return commitExchange(exchange, context, isolation, (transaction) =>
    runOnce(exchange, context, transaction, runBody),
  );
}

async function spanning(
  exchange: Exchange,
  context: RoleContext,
  request: TransactionRequest,
  runBody: Next,
): Promise<void> {
  exchange.transactionId = request.id;
  const report = (status: ReportedStatus): void =>
    writeBlock(exchange, transactionsBlock, { transaction: { id: request.id, status } });
  let refusal: GatewayError | undefined;
  try {
    exchange.call = admit(exchange, context, request);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    refusal = error;
  }
  const { handle, leadsTo } = requests[request.status];
  // Written first, for a reply that commits with the transaction.
  const reportAt = exchange.responseBlocks.length;
  report(leadsTo);
  try {
    await handle({ exchange, context, request, refusal, runBody });
  } catch (error) {
    exchange.responseBlocks.splice(reportAt, 1);
    // After an outage the status is not known, and none is reported.
    const staged =
      isRefusal(error) && (await findStaged(context.database, storedId(exchange, context, request.id)));
    if (staged) report(reportedStatus(staged.status));
    throw error;
  }
}
