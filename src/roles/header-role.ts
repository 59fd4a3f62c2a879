import type { HeaderContract } from '../contract/types.js';
import type { QName } from '../xml/element.js';
import type { Exchange } from './exchange.js';

export type Next = () => Promise<void>;

/** Middleware for header blocks. It refuses a message by throwing a `GatewayError`. */
export interface HeaderRole {
  /** The blocks that it understands and that the WSDL declares. */
  readonly headers?: readonly HeaderContract[];
  /** Further blocks that it understands. */
  readonly understands?: readonly QName[];
  /** The SOAP roles that it plays, besides `next` and `ultimateReceiver`. */
  readonly soapRoles?: readonly string[];
  /** Also runs for a message that was refused before the chain; `next` then throws the refusal. */
  readonly seesRefusals?: boolean;
  handle(exchange: Exchange, next: Next): Promise<void>;
}

/** Joins roles, outermost first, around what processes the Body. */
export function chain(
  roles: readonly HeaderRole[],
  deliver: (exchange: Exchange) => Promise<void>,
): (exchange: Exchange) => Promise<void> {
  return roles.reduceRight(
    (inner, role) => (exchange) =>
      exchange.refusal && !role.seesRefusals ? inner(exchange) : role.handle(exchange, () => inner(exchange)),
    (exchange: Exchange) => (exchange.refusal ? Promise.reject(exchange.refusal) : deliver(exchange)),
  );
}
