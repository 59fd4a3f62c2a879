import { GatewayError } from '../../errors/gateway-error.js';
import type { Principal } from '../../persistence/session.js';
import type { Operation } from '../../service/operation.js';
import type { PartnerRole } from '../../service/partner-role.js';
import type { Exchange } from '../exchange.js';

export interface Caller extends Principal {
  readonly role: PartnerRole;
}

/** The authenticated and authorized partner of an exchange. */
export function callerOf({ partner, partnerRole: role }: Exchange): Caller {
  if (!partner || !role) throw new GatewayError('AccessDenied', 'The caller is not authorized.');
  return { name: partner.name, owner: partner.owner, access: role.access, role };
}

export function permit({ role }: Caller, operation: Operation): void {
  if (role.operations.has(operation)) return;
  throw new GatewayError('AccessDenied', `The role "${role.name}" may not call ${operation.name}.`);
}
