import type { Request, Response, Router } from 'express';
import { writeWsdl } from '../contract/wsdl.js';
import { auditRole } from '../roles/audit/audit-role.js';
import { proofRole } from '../roles/audit/proof-role.js';
import { authenticationRole } from '../roles/authentication/authentication-role.js';
import { authorizationRole } from '../roles/authorization/authorization-role.js';
import type { RoleContext } from '../roles/role-context.js';
import { runBody } from '../roles/transaction/body.js';
import { transactionRole } from '../roles/transaction/transaction-role.js';
import type { CallReport } from './call-report.js';
import type { Addresses } from './proxy.js';
import { contractOf } from './service-contract.js';
import type { Settings } from './settings.js';
import { pathOf, soapHandler } from './soap-node.js';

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

/** Serves one service: its messages by POST, and its WSDL by GET. */
export function mountService(
  router: Router,
  context: RoleContext,
  { settings, addresses, reports }: Binding,
): void {
  const { service } = context;
  const contract = contractOf(service);
  const wsdl = writeWsdl(contract);
  const operations = new Map(contract.operations.map((operation) => [operation.input.name, operation]));
  const post = soapHandler({
    name: service.name,
    limits: service.limits,
    reports,
    addresses,
    roles: [
      auditRole(context),
      authenticationRole(context, settings),
      authorizationRole(context),
      proofRole(context),
      transactionRole(context),
    ],
    select: ({ namespace, name }) => (namespace === service.namespace ? operations.get(name) : undefined),
    deliver: (exchange) => runBody(exchange, context),
  });

  function other(request: Request, response: Response): void {
    const address = settings.publicUrl
      ? endpointUrl(settings.publicUrl, service.name)
      : addresses.originOf(request) + pathOf(request);
    response.set('X-Content-Type-Options', 'nosniff');
    if (/^(GET|HEAD)$/.test(request.method) && /[?&](single)?wsdl(=[^&]*)?(&|$)/i.test(request.url)) {
      response.type('text/xml; charset=utf-8').send(wsdl(address));
      return;
    }
    const hint = `POST a SOAP 1.1 or 1.2 message here. The WSDL is at ${address}?wsdl\n`;
    response.status(405).set('Allow', 'POST').type('text/plain').send(hint);
  }

  router.route(endpointPath(service.name)).post(post).all(other);
}
