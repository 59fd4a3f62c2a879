import type { IncomingMessage } from 'node:http';
import type { Router } from 'express';
import type { OperationContract, ServiceContract } from '../contract/types.js';
import { writeWsdl } from '../contract/wsdl.js';
import { addressingRole } from '../roles/addressing/addressing-role.js';
import { auditRole } from '../roles/audit/audit-role.js';
import { proofRole } from '../roles/audit/proof-role.js';
import { authenticationRole } from '../roles/authentication/authentication-role.js';
import { authorizationRole } from '../roles/authorization/authorization-role.js';
import { declaredHeaderRoles } from '../roles/declared-headers.js';
import { deliveryRole } from '../roles/delivery/delivery-role.js';
import type { Exchange } from '../roles/exchange.js';
import { ownRole } from '../roles/own-roles.js';
import type { RoleContext } from '../roles/role-context.js';
import { runBody } from '../roles/transaction/body.js';
import { transactionRole } from '../roles/transaction/transaction-role.js';
import type { Service } from '../service/service.js';
import type { CallReport } from './call-report.js';
import { forwardingNode } from './forwarding-node.js';
import type { ServiceNode } from './forwarding-node.js';
import { checkForwarding, forwardingRoles } from './forwarding-service.js';
import type { Addresses } from './proxy.js';
import { composeRetrieval, readsOnlyRole } from './retrieval.js';
import { contractOf, writeCallbackWsdl } from './service-contract.js';
import type { Settings } from './settings.js';
import { pathOf, soapHandler } from './soap-node.js';
import type { NodeOptions } from './soap-node.js';
import { wsdlHandler } from './wsdl-route.js';
import type { WsdlSource } from './wsdl-route.js';

/** What the endpoints of one gateway share on the HTTP side. */
export interface Binding {
  readonly settings: Settings;
  readonly addresses: Addresses;
  readonly reports: readonly CallReport[];
}

export function endpointPath(serviceName: string): string {
  return `/soap/${serviceName}`;
}

/** The public URL may name the gateway's root or the endpoint itself. */
export function endpointUrl(base: string, serviceName: string): string {
  const [root, path] = [base.replace(/\/+$/, ''), endpointPath(serviceName)];
  return root.endsWith(path) ? root : root + path;
}

/** Serves one service: its messages by POST, and its WSDL and its reads by GET. */
export function mountService(
  router: Router,
  context: RoleContext,
  { settings, addresses, reports }: Binding,
): void {
  const { service, logger } = context;
  const { name, limits, definition } = service;
  checkForwarding(service);
  const path = endpointPath(name);
  const publicUrl = settings.publicUrl && endpointUrl(settings.publicUrl, name);
  const addressOf = (request: IncomingMessage): string =>
    publicUrl || addresses.originOf(request) + pathOf(request);
  const shared = { name, limits, reports, addresses, addressOf };
  const mount = ({ wsdl, ...node }: ServiceNode): void => {
    router
      .route(path)
      .post(soapHandler({ ...shared, ...node }))
      .all(wsdlHandler(wsdl, addressOf, logger));
  };
  if (definition.forwardTo !== undefined) {
    return mount(forwardingNode(definition.forwardTo, forwardingRoles(context, settings), limits));
  }

  const contract = contractOf(service);
  const admitting = [
    addressingRole(context),
    auditRole(context),
    authenticationRole(context, settings),
    authorizationRole(context),
  ];
  const serving = [
    ...(definition.headerRoles ?? []).map((role) => ownRole(role, logger)),
    deliveryRole(context),
    proofRole(context),
    ...declaredHeaderRoles(context),
    transactionRole(context),
  ];
  const receiver = {
    select: selector(contract),
    deliver: (exchange: Exchange) => runBody(exchange, context),
  };
  mount({ ...receiver, roles: [...admitting, ...serving], wsdl: wsdlOf(service, contract) });
  const roles = [...admitting, readsOnlyRole(service), ...serving];
  const compose = composeRetrieval(service, contract.operations);
  // Not a route parameter, which Express would decode, and refuse without a fault or a record.
  router.get(new RegExp(`^${path}/[^/]+/?$`, 'i'), soapHandler({ ...shared, ...receiver, roles, compose }));
}

function selector({ operations }: ServiceContract): NodeOptions['select'] {
  const byNamespace = new Map<string, Map<string, OperationContract>>();
  for (const operation of operations) {
    const { namespace, name } = operation.input;
    const byName = byNamespace.get(namespace) ?? new Map<string, OperationContract>();
    byNamespace.set(namespace, byName.set(name, operation));
  }
  return ({ namespace, name }) => byNamespace.get(namespace)?.get(name);
}

function wsdlOf(service: Service, contract: ServiceContract): WsdlSource {
  const { wsdl: given } = service;
  if (given) return (address, name) => given.document(address, name);
  const own = writeWsdl(contract);
  let callbacks: string | undefined;
  return (address, name) =>
    name.toLowerCase() === 'callbacks' ? (callbacks ??= writeCallbackWsdl(service)) : own(address);
}
