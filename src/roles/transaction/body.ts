import type { GivenResult } from '../../contract/types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { didYouMean } from '../../errors/nearest-name.js';
import { operationBehind } from '../../service/messaging/patterns.js';
import type { Service } from '../../service/service.js';
import { letGo } from '../../values/let-go.js';
import type { Row } from '../../values/scalar.js';
import { expandedName } from '../../xml/element.js';
import type { XmlElement } from '../../xml/element.js';
import { flatten } from '../../xml/text.js';
import { namesOperation } from '../addressing/actions.js';
import { callerOf, permit } from '../authorization/caller.js';
import type { Call, Exchange } from '../exchange.js';
import type { RoleContext } from '../role-context.js';
import { checkBatch, runBatch } from './batch.js';
import type { BatchInput } from './batch.js';
import { batchName } from './operations.js';
import { checkStep, runStep } from './step.js';

/** Authorizes and decodes the Body; an empty one is no call. */
export function admitCall(exchange: Exchange, { service }: RoleContext): Call | undefined {
  const [element, second] = exchange.envelope?.body.children ?? [];
  if (!element) return undefined;
  if (second) {
    throw new GatewayError(
      'MalformedMessage',
      'The Body holds more than one element; use the batch operation.',
    );
  }
  const { operation } = exchange;
  const caller = callerOf(exchange);
  if (!operation) throw unknownOperation(service, element);
  if (exchange.actions.some((action) => !namesOperation(action, service, operation))) {
    const message = `The action does not match the Body, ${operation.name}; send "${operation.action}" or none.`;
    throw new GatewayError('UnknownOperation', message);
  }
  const method = operationBehind(service, operation.name);
  if (method) permit(caller, method);
  if (operation.given) {
    const blocks = exchange.blocks.map((block) => block.element);
    return { operation, input: operation.given.decode(element, blocks, exchange.envelope?.text ?? '') };
  }
  return {
    operation: method ?? operation,
    input: caller.role.codecs.decoder(operation.input)(element) as Row,
  };
}

function unknownOperation(service: Service, element: XmlElement): GatewayError {
  const name = element.name.slice(0, 200);
  const place = ` in the namespace "${element.namespace.slice(0, 200)}"`;
  const given = (): string[] => [...service.operations.values()].map(({ input }) => expandedName(input));
  const hint = service.wsdl
    ? place + didYouMean(expandedName(element).slice(0, 400), given())
    : element.namespace === service.namespace
      ? didYouMean(name, service.operations.keys())
      : `${place}; its namespace is "${service.namespace}"`;
  return new GatewayError('UnknownOperation', `${service.name} has no operation "${name}"${hint}`);
}

export function isWrite({ service }: RoleContext, operationName: string): boolean {
  return operationName === batchName || service.operations.get(operationName)?.method.kind === 'write';
}

export function checkCall(exchange: Exchange, context: RoleContext, { operation, input }: Call): void {
  const method = context.service.operations.get(operation.name);
  if (method) checkStep(exchange, context, method, input);
  else checkBatch(exchange, context, input as BatchInput);
}

/** Runs a repository method or a batch. */
export function runCall(exchange: Exchange, context: RoleContext, name: string, input: Row): Promise<Row> {
  const method = context.service.operations.get(name);
  if (method) return runStep(exchange, context, method, () => input);
  if (name === batchName) return runBatch(exchange, context, input as BatchInput);
  throw new GatewayError(
    'UnknownOperation',
    `${context.service.name} no longer has the operation "${name}".`,
  );
}

export function respond(exchange: Exchange, { operation }: Call, result: Row): void {
  // Rows that nothing needs should not outlive the wait for the audit record.
  if (operation.given || exchange.addressing || exchange.transactionId !== undefined)
    exchange.result = result;
  exchange.responseBody = operation.given
    ? ((result as GivenResult).body ?? '')
    : callerOf(exchange).role.codecs.encoder(operation.output)(result);
  flatten(exchange.responseBody);
}

/** The innermost step of the chain. It encodes before the commit, so a write without an answer rolls back. */
export async function runBody(exchange: Exchange, context: RoleContext): Promise<void> {
  const { call } = exchange;
  if (!call) return;
  const { name } = call.operation;
  const result = await runCall(exchange, context, name, call.input);
  respond(exchange, call, result);
  const listIn = context.service.operations.get(name)?.method.listIn;
  if (listIn && exchange.result !== result) letGo(listIn(result));
}
