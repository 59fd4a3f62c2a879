import type { Next, HeaderRole as PublicRole } from '../service/header-role.js';
import { expandedName } from '../xml/element.js';
import type { Exchange } from './exchange.js';

export type { Next };

/** A built-in role is a public one that sees all of the exchange. */
export interface HeaderRole extends PublicRole<Exchange> {
  /** Also runs for a message that was refused before the chain; `next` then throws the refusal. */
  readonly seesRefusals?: boolean;
}

/** The expanded names of the request blocks that these roles understand. */
export function understoodBy(roles: readonly HeaderRole[]): Set<string> {
  const names = roles.flatMap(({ headers = [], understands = [] }) => [
    ...headers.flatMap(({ element, direction }) => (direction === 'response' ? [] : element)),
    ...understands,
  ]);
  return new Set(names.map(expandedName));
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
