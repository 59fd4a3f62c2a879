import type { IncomingMessage } from 'node:http';
import type { ServiceContract } from '../contract/types.js';
import type { GatewayContext } from '../roles/role-context.js';
import type { Service } from '../service/service.js';

export interface ServedService {
  readonly service: Service;
  readonly contract: ServiceContract;
  /** Its endpoint, on the router that also has the console: `/soap/Orders`. */
  readonly path: string;
}

export interface ConsoleContext extends GatewayContext {
  readonly services: readonly ServedService[];
  /** Forwarded headers count only from a trusted proxy. */
  readonly addresses: {
    sourceOf(request: IncomingMessage): string;
    originOf(request: IncomingMessage): string;
  };
}

/** The names that any of the services has, sorted. */
export function namesIn(
  { services }: ConsoleContext,
  namesOf: (served: ServedService) => Iterable<string>,
): string[] {
  return [...new Set(services.flatMap((served) => [...namesOf(served)]))].sort();
}

export function operationNames(context: ConsoleContext): string[] {
  return namesIn(context, ({ contract }) => contract.operations.map(({ name }) => name));
}

export function entityNames(context: ConsoleContext): string[] {
  return namesIn(context, ({ service }) => service.model.entities.keys());
}
