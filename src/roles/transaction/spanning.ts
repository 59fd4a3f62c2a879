import { GatewayError } from '../../errors/gateway-error.js';
import type { Transaction } from '../../persistence/database/database.js';
import { findStaged, isOpen, lockStaged } from '../../store/staged-transactions.js';
import type { StagedStatus, StagedTransaction } from '../../store/staged-transactions.js';
import { digestOf } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import { callerOf } from '../authorization/caller.js';
import type { Exchange } from '../exchange.js';
import type { Next } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import type { ReportedStatus, TransactionRequest } from './headers.js';

/** One message of a transaction that spans messages. */
export interface SpanningMessage {
  readonly exchange: Exchange;
  readonly context: RoleContext;
  readonly request: TransactionRequest;
  /** Why the Body was not admitted. */
  readonly refusal?: GatewayError;
  readonly runBody: Next;
}

/** Each partner has ids of its own in each service. */
export function storedId(exchange: Exchange, { service }: RoleContext, id: string): string {
  return digestOf(service.name, callerOf(exchange).name, id);
}

export function idleUntil({ service }: RoleContext): number {
  return Date.now() + service.limits.transactionIdleSeconds * 1000;
}

export function lockTransaction(
  transaction: Transaction,
  { exchange, context, request }: SpanningMessage,
): ReturnType<typeof lockStaged> {
  const id = storedId(exchange, context, request.id);
  return lockStaged(transaction, { id, partner: callerOf(exchange).name, expiresAt: idleUntil(context) });
}

export function reportedStatus(status: StagedStatus): ReportedStatus {
  return status === 'EXPIRED' ? 'ROLLED_BACK' : status;
}

const endings: Record<Exclude<StagedStatus, 'ACTIVE'>, string> = {
  ROLLBACK_ONLY: 'can only be rolled back, because one of its steps was refused',
  COMMITTED: 'has been committed',
  ROLLED_BACK: 'has been rolled back',
  EXPIRED: 'was idle for too long and has been rolled back',
};

/** The fault for more work on a transaction that takes none; undefined while it is active. */
export function notActive({ status }: StagedTransaction): GatewayError | undefined {
  if (status === 'ACTIVE') return undefined;
  return new GatewayError(
    'TransactionFailed',
    `The transaction ${endings[status]}; start another with a new id.`,
  );
}

/** The result of `transactionStatus`. */
export async function statusReport(exchange: Exchange, context: RoleContext, input: Row): Promise<Row> {
  const staged = await findStaged(context.database, storedId(exchange, context, (input.id as string).trim()));
  if (!staged) return {};
  const expiresAt = isOpen(staged) && staged.expiresAt !== undefined ? new Date(staged.expiresAt) : undefined;
  return { result: { status: reportedStatus(staged.status), steps: staged.steps, expiresAt } };
}
