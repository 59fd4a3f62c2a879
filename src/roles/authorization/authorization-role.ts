import { GatewayError } from '../../errors/gateway-error.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';

/** Finds the partner's role in this service. `permit` then checks each operation that a message holds. */
export function authorizationRole({ service }: RoleContext): HeaderRole {
  return {
    handle(exchange, next) {
      exchange.partnerRole = exchange.partner && service.partnerRoles.get(exchange.partner.role);
      if (!exchange.partnerRole) {
        throw new GatewayError('AccessDenied', `Your role has no access to the service ${service.name}.`);
      }
      return next();
    },
  };
}
