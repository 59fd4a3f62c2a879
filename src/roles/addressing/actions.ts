import type { OperationContract } from '../../contract/types.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import { SoapFault } from '../../soap/fault.js';
import type { AddressingVersion } from './properties.js';

interface PortType {
  readonly name: string;
  readonly namespace: string;
}

/** WS-Addressing 1.0 Metadata §4.4.4: what a client expects where the WSDL states no action. */
function defaultAction({ name, namespace }: PortType, ...parts: string[]): string {
  if (/^urn:/i.test(namespace)) return [namespace, name, ...parts].join(':');
  return [namespace.replace(/\/$/, ''), name, ...parts].join('/');
}

export function namesOperation(action: string, portType: PortType, operation: OperationContract): boolean {
  const { name, oneWay, given } = operation;
  return (
    action === operation.action ||
    action === name ||
    action === defaultAction(portType, oneWay ? name : `${name}Request`) ||
    (given?.actions.includes(action) ?? false)
  );
}

export function responseAction(portType: PortType, operationName: string): string {
  return defaultAction(portType, `${operationName}Response`);
}

export function faultAction(
  portType: PortType,
  { namespace, soapFaultAction }: AddressingVersion,
  operation: OperationContract | undefined,
  fault: GatewayError,
): string {
  const own = fault instanceof SoapFault ? fault : undefined;
  if (own?.subcode?.namespace === namespace) return `${namespace}/fault`;
  if (!operation || own?.aboutHeader) return soapFaultAction;
  return defaultAction(portType, operation.name, 'Fault', 'GatewayFault');
}
