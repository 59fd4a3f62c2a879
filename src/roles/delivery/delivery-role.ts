import { isRefusal } from '../../errors/gateway-error.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import { addressingFaults } from '../addressing/faults.js';
import { addressing10 } from '../addressing/properties.js';
import type { Exchange } from '../exchange.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { startTracking } from './change-log.js';
import { Courier } from './courier.js';
import { startFanOut } from './fan-out.js';
import { routeReplies } from './replies.js';
import { manageSubscriptions } from './subscribing.js';

/** Every exchange pattern but plain request-response, for a partner that is known by now. */
export function deliveryRole(context: RoleContext): HeaderRole {
  const { variants, subscribing } = patternsOf(context.service);
  const courier = new Courier(context);
  const wake = (): void => courier.wake();
  startTracking(context);
  startFanOut(context, wake);

  return {
    handle(exchange, next) {
      const { operation, addressing } = exchange;
      const variant = operation && variants.get(operation.name);
      if (variant?.part) requireReplyTo(exchange, variant.name);
      else if (variant ?? operation?.given?.oneWay) answerNothing(exchange);
      const run =
        operation && subscribing.includes(operation) ? () => manageSubscriptions(exchange, context) : next;
      if (!addressing || (addressing.replyTo.kind === 'anonymous' && addressing.faultTo.kind === 'anonymous'))
        return run();
      return routeReplies({ exchange, context, addressing, variant }, wake).then(run);
    },
  };
}

function requireReplyTo({ addressing, version }: Exchange, operation: string): void {
  if (addressing?.replyTo.kind === 'remote') return;
  const faults = addressingFaults(addressing?.version ?? addressing10, version);
  throw faults.required('ReplyTo', `${operation} sends its parts to an address that is registered for you.`);
}

/**
 * One-way. The 202 waits until the write has committed or its failure is in the audit trail. A message that
 * was not admitted, or that could not be stored, still gets its fault.
 */
function answerNothing(exchange: Exchange): void {
  exchange.divert = (_xml, fault) => !fault || (exchange.call !== undefined && isRefusal(fault));
}
