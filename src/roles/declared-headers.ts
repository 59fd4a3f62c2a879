import type { GivenResult } from '../contract/types.js';
import type { HeaderRole } from './header-role.js';
import type { RoleContext } from './role-context.js';

/** The role for the header blocks that a given WSDL declares; a generated service has none. */
export function declaredHeaderRoles({ service }: RoleContext): HeaderRole[] {
  if (!service.wsdl) return [];
  return [
    {
      understands: [...service.operations.values()].flatMap(({ given }) => given?.headers ?? []),
      async handle(exchange, next) {
        await next();
        // Added only now, so that neither a retried transaction nor a failed commit leaves any behind.
        exchange.responseBlocks.push(...((exchange.result as GivenResult | undefined)?.blocks ?? []));
      },
    },
  ];
}
