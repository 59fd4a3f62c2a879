import { GatewayError } from '../../errors/gateway-error.js';
import type { Transaction } from '../../persistence/database/database.js';
import { claimReplay, storeReplay } from '../../store/replays.js';
import { digestOf, fromValueJson, toValueJson } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import { callerOf } from '../authorization/caller.js';
import type { Exchange } from '../exchange.js';
import type { RoleContext } from '../role-context.js';
import { respond } from './body.js';

/**
 * Runs a write unless the partner has sent its idempotency key before; the answer commits with the write.
 * Content is compared after decoding, so prefixes and layout make no difference.
 */
export async function runOnce(
  exchange: Exchange,
  { service }: RoleContext,
  transaction: Transaction,
  write: () => Promise<void>,
): Promise<void> {
  const { idempotencyKey, call, transactionId } = exchange;
  if (idempotencyKey === undefined || !call) return write();
  const id = digestOf(callerOf(exchange).name, idempotencyKey);
  const content = digestOf(service.namespace, call.operation.name, call.input, transactionId ?? null);
  const earlier = await claimReplay(
    transaction,
    id,
    content,
    Date.now() + service.limits.idempotencySeconds * 1000,
  );
  if (!earlier) {
    await write();
    // The result of a given WSDL's operation has header blocks too.
    return storeReplay(
      transaction,
      id,
      call.operation.given ? toValueJson(exchange.result) : exchange.responseBody,
    );
  }
  if (earlier.content !== content) {
    throw new GatewayError(
      'Conflict',
      'This idempotency key was used for a different request; send a new key.',
    );
  }
  if (call.operation.given) respond(exchange, call, fromValueJson(earlier.response) as Row);
  else exchange.responseBody = earlier.response;
  exchange.outcome = 'replayed';
}
