import { sampleMessage } from '../contract/sample.js';
import type { OperationContract } from '../contract/types.js';
import { authenticateBlock } from '../roles/authentication/headers.js';
import { operationBehind } from '../service/messaging/patterns.js';
import { soap11 } from '../soap/version.js';
import { tag, textTag } from '../xml/markup.js';
import type { ServedService } from './context.js';

/** What the console tells of an operation. */
export interface OperationReference {
  readonly service: string;
  readonly name: string;
  readonly action: string;
  readonly documentation?: string;
  /** These three are absent for the gateway's own operations, such as `batch`. */
  readonly entity?: string;
  readonly kind?: 'read' | 'write';
  readonly partnerRoles?: readonly string[];
  /** A SOAP 1.1 request, with `{{partner}}` and `{{key}}` for the credentials. */
  readonly sample: string;
}

export function referenceOf(served: ServedService): OperationReference[] {
  return served.contract.operations.map((operation) => describeOperation(served, operation));
}

export function describeOperation(
  { service }: ServedService,
  contract: OperationContract,
): OperationReference {
  const { name, action, documentation } = contract;
  const operation = operationBehind(service, name);
  const roles = [...service.partnerRoles.values()];
  return {
    service: service.name,
    name,
    action,
    documentation,
    entity: operation?.entity?.name,
    kind: operation?.method.kind,
    partnerRoles:
      operation && roles.filter((role) => role.operations.has(operation)).map((role) => role.name),
    sample: sampleRequest(contract),
  };
}

function sampleRequest({ input }: OperationContract): string {
  const credentials = [textTag('username', '{{partner}}'), textTag('key', '{{key}}')];
  const header = tag(authenticateBlock.name, { xmlns: authenticateBlock.namespace }, ...credentials);
  const parts = [tag('soap:Header', {}, header), tag('soap:Body', {}, sampleMessage(input).split('\n'))];
  return tag('soap:Envelope', { 'xmlns:soap': soap11.namespace }, ...parts).join('\n');
}
