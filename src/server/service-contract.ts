import type { ServiceContract } from '../contract/types.js';
import { auditHeaders } from '../roles/audit/headers.js';
import { proofOperation } from '../roles/audit/proof-role.js';
import { authenticationHeaders } from '../roles/authentication/headers.js';
import { securityPolicy } from '../roles/authentication/policy.js';
import { transactionHeaders } from '../roles/transaction/headers.js';
import { transactionOperations } from '../roles/transaction/operations.js';
import type { Service } from '../service/service.js';

/** All that partners see of a service: its operations and the gateway's, and the roles' header blocks. */
export function contractOf(service: Service): ServiceContract {
  return {
    name: service.name,
    namespace: service.namespace,
    documentation: service.definition.documentation,
    operations: [...service.operations.values(), ...transactionOperations(service), proofOperation(service)],
    headers: [...authenticationHeaders, ...transactionHeaders, ...auditHeaders],
    policy: securityPolicy(service.definition.security),
  };
}
