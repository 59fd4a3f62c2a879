import type { IncomingMessage } from 'node:http';
import type { Logger } from 'winston';
import { z } from 'zod';
import { throwProblems } from '../errors/setup-error.js';
import { closedObject, functionShape, shapeProblems } from '../errors/shape.js';
import type { Exchange } from '../roles/exchange.js';
import { ownRole } from '../roles/own-roles.js';
import { serviceShape } from '../service/definition.js';
import type { SoapExchange } from '../service/header-role.js';
import { defaultLimits } from '../service/limits.js';
import type { Limits } from '../service/limits.js';
import { nodeShape } from '../service/node-definition.js';
import type { NodeDefinition } from '../service/node-definition.js';
import { logCalls } from './call-report.js';
import { forwardingNode, operationNamed } from './forwarding-node.js';
import { createLogger } from './logger.js';
import { createAddresses } from './proxy.js';
import { pathOf, soapHandler } from './soap-node.js';
import type { SoapHandler } from './soap-node.js';
import { wsdlHandler } from './wsdl-route.js';

/** A node has either `receive` or `forwardTo`. */
export interface SoapNodeOptions extends Pick<NodeDefinition, 'headerRoles' | 'forwardTo'> {
  /** In its log lines. */
  name: string;
  /** Processes the Body, and gives the XML for the response's Body. */
  receive?: (exchange: SoapExchange) => string | undefined | Promise<string | undefined>;
  limits?: Partial<Limits>;
  /** Its address in faults and in the WSDL; the request's own by default. */
  publicUrl?: string;
  /** The addresses or ranges whose forwarded headers count. */
  trustProxy?: string;
  logger?: Logger;
}

const optionsShape = closedObject({
  name: z.string().min(1),
  headerRoles: nodeShape.headerRoles,
  forwardTo: nodeShape.forwardTo,
  receive: functionShape.optional(),
  limits: serviceShape.shape.limits,
  publicUrl: z.url().optional(),
  trustProxy: z.string().optional(),
  logger: z.unknown().optional(),
}).refine(
  (it) => (it.receive === undefined) !== (it.forwardTo === undefined),
  'give either "receive" or "forwardTo"',
);

/** A SOAP node without a database or built-in roles, as a handler for `node:http` or an Express route. */
export function createSoapNode(options: SoapNodeOptions): SoapHandler {
  throwProblems('The options of createSoapNode are wrong', shapeProblems(optionsShape, options));
  const { name, forwardTo, receive, publicUrl, logger = createLogger({ logLevel: 'info' }) } = options;
  const given = Object.entries<number | undefined>(options.limits ?? {}).filter(([, it]) => it !== undefined);
  const limits = { ...defaultLimits, ...Object.fromEntries(given) };
  const addresses = createAddresses(options.trustProxy);
  const addressOf = (request: IncomingMessage): string =>
    publicUrl ?? addresses.originOf(request) + pathOf(request);
  const roles = (options.headerRoles ?? []).map((role) => ownRole(role, logger));
  const forwarding = forwardTo === undefined ? undefined : forwardingNode(forwardTo, roles, limits);

  async function deliver(exchange: Exchange): Promise<void> {
    const xml: unknown = (await receive?.(exchange as SoapExchange)) ?? '';
    if (typeof xml !== 'string')
      throw new TypeError('"receive" must return the XML for the Body, or nothing');
    exchange.responseBody = xml;
  }

  const reports = [logCalls(logger)];
  const post = soapHandler({
    name,
    limits,
    reports,
    addresses,
    addressOf,
    roles,
    select: operationNamed,
    deliver,
    ...forwarding,
  });
  const other = wsdlHandler(forwarding?.wsdl, addressOf, logger);
  return (request, response) => (request.method === 'POST' ? post : other)(request, response);
}
