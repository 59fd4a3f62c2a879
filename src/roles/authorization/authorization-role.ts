import { GatewayError } from '../../errors/gateway-error.js';
import { directoryOf } from '../authentication/directory.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { createFairness } from './fairness.js';

/**
 * Finds the partner's role in this service, and holds it to its limits. `permit` then checks each operation
 * that a message holds.
 */
export function authorizationRole(context: RoleContext): HeaderRole {
  const { service } = context;
  const directory = directoryOf(context);
  const runFairly = createFairness(service);
  return {
    handle(exchange, next) {
      const { partner } = exchange;
      const role = partner && service.partnerRoles.get(partner.role);
      if (!role)
        throw new GatewayError('AccessDenied', `Your role has no access to the service ${service.name}.`);
      exchange.partnerRole = role;
      const [own, shared] = [directory.roster.partners.get(partner.name), role.definition.limits];
      const limits = {
        callsPerSecond: own?.callsPerSecond ?? shared?.callsPerSecond,
        concurrentCalls: own?.concurrentCalls ?? shared?.concurrentCalls,
      };
      return runFairly(partner.name, limits, exchange.text?.length ?? 0, next);
    },
  };
}
