import { asGatewayError, GatewayError } from '../../errors/gateway-error.js';
import { auditSettingsOf } from '../../service/audit-definition.js';
import { appendByCommit, appendUnlessCommitted } from '../../store/audit/append.js';
import { auditKeys } from '../../store/audit/keys.js';
import type { Exchange } from '../exchange.js';
import { readBlock, writeBlock } from '../header-blocks.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { createDescribe } from './describe.js';
import type { AuditBlock, Ending } from './describe.js';
import { Flood } from './flood.js';
import { groupWriter } from './group-writer.js';
import { auditBlock, auditHeaders, receiptBlock } from './headers.js';

/** Records every call: a write in its own transaction, anything else before it is answered. */
export function auditRole(context: RoleContext): HeaderRole {
  const { database, service } = context;
  const settings = auditSettingsOf(service.definition);
  const keys = auditKeys(context.secret);
  const describe = createDescribe(service, settings, keys);
  // Its own time, so that a call which ran out of time is still recorded.
  const patienceMs = service.limits.runSeconds * 1000;
  const write = groupWriter(database, patienceMs);
  const flood = new Flood(service.name, settings.unauthenticatedPerHour, keys, write);
  context.repeat('summarising unauthenticated requests', 5000, () => flood.summarise(Date.now()));
  context.onClose(() => flood.summarise(Infinity));

  /** Records a call that did not commit, and gives the id for its receipt. */
  async function record(exchange: Exchange, ending: Ending): Promise<string> {
    const { fault, isWrite } = ending;
    if (fault && !exchange.partner && !flood.allows()) return flood.count(exchange.source, fault.code);
    const records = describe(exchange, ending);
    await (isWrite ? appendUnlessCommitted(database, records, Date.now() + patienceMs) : write(records));
    return exchange.requestId;
  }

  return {
    headers: auditHeaders,
    soapRoles: ['http://auditing.example/logger'],
    seesRefusals: true,
    async handle(exchange, next) {
      let block: AuditBlock | undefined;
      let fault: GatewayError | undefined;
      let isWrite = false;
      try {
        block = readBlock<AuditBlock>(exchange, auditBlock);
        exchange.beforeCommit.push(async (transaction) => {
          isWrite = true;
          await appendByCommit(transaction, describe(exchange, { block, isWrite }));
        });
        await next();
      } catch (error) {
        fault = exchange.refusal ?? asGatewayError(error);
      }
      let id = exchange.requestId;
      try {
        if (!exchange.committed) id = await record(exchange, { block, fault, isWrite });
      } catch (cause) {
        // This fault may say that a commit's outcome is unknown, which the partner must hear.
        if (fault?.code === 'Unavailable') throw fault;
        const message = 'The call could not be recorded, so it was not served; try again.';
        throw new GatewayError('Unavailable', message, { cause, retryAfterSeconds: 1 });
      }
      writeBlock(exchange, receiptBlock, { id });
      if (fault) throw fault;
    },
  };
}
