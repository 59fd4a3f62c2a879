import type { OperationContract, ServiceContract } from '../contract/types.js';
import { writeWsdl } from '../contract/wsdl.js';
import { responseAction } from '../roles/addressing/actions.js';
import { auditHeaders } from '../roles/audit/headers.js';
import { proofOperation } from '../roles/audit/proof-role.js';
import { authenticationHeaders } from '../roles/authentication/headers.js';
import { securityPolicy } from '../roles/authentication/policy.js';
import { transactionHeaders } from '../roles/transaction/headers.js';
import { transactionOperations } from '../roles/transaction/operations.js';
import { patternsOf } from '../service/messaging/patterns.js';
import { ownHeaders } from '../service/node-definition.js';
import type { Service } from '../service/service.js';

/** All that partners see of a service: its operations and the gateway's, and the roles' header blocks. */
export function contractOf(service: Service): ServiceContract {
  return {
    name: service.name,
    namespace: service.namespace,
    documentation: service.definition.documentation,
    operations: [...service.operations.values(), ...(service.wsdl ? [] : gatewayOperations(service))],
    headers: [
      ...authenticationHeaders,
      ...transactionHeaders,
      ...auditHeaders,
      ...ownHeaders(service.definition),
    ],
    policy: securityPolicy(service.definition.security),
  };
}

function gatewayOperations(service: Service): OperationContract[] {
  const { variants, subscribing } = patternsOf(service);
  return [...variants.values(), ...subscribing, ...transactionOperations(service), proofOperation(service)];
}

/**
 * What the gateway sends, as a service that partners implement. WSDL 1.1 has notification and
 * solicit-response operations for this, but the WS-I Basic Profile forbids them (R2303).
 */
export function writeCallbackWsdl(service: Service): string {
  const { variants, topics } = patternsOf(service);
  const { operations, headers } = contractOf(service);
  const replies = operations
    .filter(({ oneWay }) => !oneWay)
    .map(({ name, output }) => ({
      name: output.name,
      documentation: `The response to ${name}, when the request has a wsa:ReplyTo.`,
      action: responseAction(service, name),
      input: output,
      output,
      oneWay: true,
    }));
  const contract: ServiceContract = {
    name: `${service.name}Callbacks`,
    namespace: service.namespace,
    documentation: `What ${service.name} sends to a partner. Implement the operations that you ask for.`,
    operations: [...topics.values(), ...[...variants.values()].flatMap(({ part }) => part ?? []), ...replies],
    headers: headers
      .filter(({ direction }) => direction !== 'request')
      .map(({ element }) => ({ element, direction: 'request' })),
  };
  const usage = "Serve this at an address of your own, and have the gateway's operator register it for you.";
  return writeWsdl(contract, usage)('https://partner.example/callbacks');
}
