import { asGatewayError, GatewayError } from '../../errors/gateway-error.js';
import { newSession } from '../../persistence/session.js';
import type { Session } from '../../persistence/session.js';
import type { Operation } from '../../service/operation.js';
import type { Row } from '../../values/scalar.js';
import { callerOf, permit } from '../authorization/caller.js';
import type { Exchange } from '../exchange.js';
import type { RoleContext } from '../role-context.js';

export function deadlineOf(exchange: Exchange, { service }: RoleContext): number {
  return exchange.receivedAt + service.limits.runSeconds * 1000;
}

function sessionFor(exchange: Exchange, context: RoleContext, { method }: Operation): Session {
  const { transaction } = exchange;
  const session = newSession(
    context.database,
    callerOf(exchange),
    deadlineOf(exchange, context),
    transaction,
  );
  // A read in a batch sees the steps before it, and is still read-only.
  return transaction && method.kind === 'read' ? { ...session, transaction: undefined } : session;
}

/** The checks that need no database. */
export function checkStep(exchange: Exchange, context: RoleContext, operation: Operation, input: Row): void {
  permit(callerOf(exchange), operation);
  operation.method.check?.(input, sessionFor(exchange, context, operation));
}

/** Runs one repository method for the caller, in the exchange's transaction if it has one. */
export async function runStep(
  exchange: Exchange,
  context: RoleContext,
  operation: Operation,
  input: () => Row,
): Promise<Row> {
  const session = sessionFor(exchange, context, operation);
  try {
    permit(callerOf(exchange), operation);
    const result = await operation.method.run(input(), session);
    if (session.transaction) {
      await finishWrite(context, session, operation.name);
      for (const task of session.afterCommit) exchange.afterCommit.push(task);
    }
    exchange.steps.push({ operation, changes: session.changes });
    return result;
  } catch (error) {
    exchange.steps.push({ operation, changes: [], error: asGatewayError(error) });
    throw error;
  }
}

/** Flushes what an operation has left to write, unless it asked for a rollback. */
export async function finishWrite(
  { service }: RoleContext,
  session: Session,
  operation: string,
): Promise<void> {
  await service.persistence.writer.finish(session);
  if (session.rollbackOnly) {
    throw new GatewayError('TransactionFailed', `${operation} marked its transaction for rollback.`);
  }
  service.persistence.reader.changed(session, session.changes);
}

/** The same refusal, naming the step that it came from. Other errors pass, since a retry may cure them. */
export function inStep(error: unknown, index: number, operation: string): unknown {
  if (!(error instanceof GatewayError) || error.code === 'Unavailable') return error;
  const violations = error.violations.map((it) => ({
    ...it,
    path: `step[${index}].${operation}.${it.path}`,
  }));
  return new GatewayError(error.code, `step[${index}] (${operation}): ${error.message}`, {
    violations:
      violations.length > 0 ? violations : [{ path: `step[${index}]`, rule: 'step', message: error.message }],
    cause: error.cause,
  });
}
