import { setTimeout as sleep } from 'node:timers/promises';
import { simple } from '../../contract/types.js';
import type { OperationContract } from '../../contract/types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { wrappedOperation } from '../../service/operation-contract.js';
import type { Service } from '../../service/service.js';
import { proofOf } from '../../store/audit/proof.js';
import type { Proof } from '../../store/audit/proof.js';
import { claimedFacts } from '../../store/audit/record-check.js';
import { findStored } from '../../store/audit/stored-record.js';
import { callerOf } from '../authorization/caller.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { admitCall, respond } from '../transaction/body.js';

const operationName = 'auditProof';
const longestWaitMs = 3000;

export function proofOperation(service: Service): OperationContract {
  return wrappedOperation(service, operationName, {
    documentation:
      'Turns the id in one of your receipts into a signed proof that its record is in the audit trail.',
    input: [{ name: 'id', type: simple('string') }],
    output: [
      { name: 'result', type: simple('string'), documentation: 'JSON, for "soapgate audit check-proof".' },
    ],
  });
}

/** Answers `auditProof`, for any partner that may use the service. */
export function proofRole(context: RoleContext): HeaderRole {
  async function prove(id: string, partner: string): Promise<Proof> {
    // A receipt is usually younger than the latest checkpoint.
    for (const giveUpAt = Date.now() + longestWaitMs; Date.now() < giveUpAt; await sleep(100)) {
      const stored = await findStored(context.database, id);
      if (!stored || claimedFacts(stored)?.partner !== partner) {
        throw new GatewayError('NotFound', 'You have no audit record of that id, or it has been archived.');
      }
      const proof = await proofOf(context.database, stored);
      if (proof) return proof;
    }
    throw new GatewayError('Unavailable', 'The record is not sealed yet; try again.', {
      retryAfterSeconds: 1,
    });
  }

  return {
    handle(exchange, next) {
      const call = exchange.operation?.name === operationName ? admitCall(exchange, context) : undefined;
      if (!call) return next();
      exchange.call = call;
      return prove((call.input.id as string).trim().toLowerCase(), callerOf(exchange).name).then((proof) =>
        respond(exchange, call, { result: JSON.stringify(proof) }),
      );
    },
  };
}
