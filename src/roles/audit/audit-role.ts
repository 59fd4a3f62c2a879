import { asGatewayError, GatewayError } from '../../errors/gateway-error.js';
import { appendRecords } from '../../store/audit/trail.js';
import type { AuditRecord } from '../../store/audit/trail.js';
import { readBlock, writeBlock } from '../header-blocks.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { auditBlock, auditHeaders, receiptBlock } from './headers.js';

/** Records every call: a write in its own transaction, anything else before it is answered. */
export function auditRole({ database }: RoleContext): HeaderRole {
  return {
    headers: auditHeaders,
    soapRoles: ['http://auditing.example/logger'],
    seesRefusals: true,
    async handle(exchange, next) {
      let block: Pick<AuditRecord, 'correlationId' | 'reason'> | undefined;
      const record = (fault?: GatewayError): AuditRecord => ({
        id: exchange.requestId,
        time: new Date(exchange.receivedAt).toISOString(),
        requestId: exchange.requestId,
        partner: exchange.partner?.name,
        operation: exchange.operation?.name,
        outcome: fault ? 'fault' : (exchange.outcome ?? 'ok'),
        faultCode: fault?.code,
        transactionId: exchange.transactionId,
        ...block,
      });

      let fault: GatewayError | undefined;
      try {
        if (!exchange.refusal) block = readBlock(exchange, auditBlock) as typeof block;
        exchange.beforeCommit.push((transaction) => appendRecords(transaction, [record()]));
        await next();
      } catch (error) {
        fault = asGatewayError(error);
      }
      if (!exchange.committed) {
        await appendRecords(database, [record(fault)]).catch((cause: unknown) => {
          const message = 'The call could not be recorded, so it was not served; try again.';
          throw new GatewayError('Unavailable', message, { cause, retryAfterSeconds: 1 });
        });
      }
      writeBlock(exchange, receiptBlock, { id: exchange.requestId });
      if (fault) throw fault;
    },
  };
}
