import type { Logger } from 'winston';
import { GatewayError } from '../errors/gateway-error.js';
import { messageOf } from '../errors/setup-error.js';
import type { HeaderRole as PublicRole, SoapExchange } from '../service/header-role.js';
import { SoapFault } from '../soap/fault.js';
import type { Exchange } from './exchange.js';
import type { HeaderRole } from './header-role.js';

/**
 * Puts a user's role in the chain. Whatever it does with `next`, the Body runs at most once, and the answer
 * says what happened to it: a failure is never acknowledged, and a commit never denied.
 */
export function ownRole(role: PublicRole, logger: Logger): HeaderRole {
  const { headers, understands, soapRoles, actsForReceiver } = role;

  function asHeaderFault(error: unknown, { blocks }: Exchange): unknown {
    if (!(error instanceof GatewayError) || error instanceof SoapFault) return error;
    const { code, message, violations, retryAfterSeconds, cause } = error;
    const soapRole = soapRoles?.find((it) => blocks.some((block) => block.soapRole === it)) ?? soapRoles?.[0];
    return new SoapFault(code, message, { violations, retryAfterSeconds, cause, soapRole });
  }

  return {
    headers,
    understands,
    soapRoles,
    actsForReceiver,
    async handle(exchange, next) {
      let inner: Promise<void> | undefined;
      let returned = false;
      const once = (): Promise<void> => {
        if (inner || returned) return inner ?? Promise.resolve();
        inner = Promise.resolve().then(next);
        // Its failure is thrown below, also when the role does not wait for it.
        inner.catch(() => undefined);
        return inner;
      };
      try {
        await role.handle(exchange as SoapExchange, once);
        if (!inner) throw new TypeError('A header role returned without calling next()');
      } catch (error) {
        if (!inner) throw asHeaderFault(error, exchange);
        await inner;
        if (!exchange.committed) throw asHeaderFault(error, exchange);
        const { requestId } = exchange;
        logger.error('a header role failed after the message was processed', {
          requestId,
          error: messageOf(error),
        });
      } finally {
        returned = true;
      }
      await inner;
    },
  };
}
