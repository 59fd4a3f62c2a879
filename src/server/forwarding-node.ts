import { complex } from '../contract/types.js';
import type { OperationContract } from '../contract/types.js';
import { maskKeys } from '../errors/mask-keys.js';
import type { HeaderRole } from '../roles/header-role.js';
import type { Limits } from '../service/limits.js';
import type { NextNode } from '../service/node-definition.js';
import type { XmlElement } from '../xml/element.js';
import { abbreviate } from '../xml/text.js';
import { forwardedWsdl } from './forwarded-wsdl.js';
import { createIntermediary } from './intermediary.js';
import type { NodeOptions } from './soap-node.js';
import type { WsdlSource } from './wsdl-route.js';

/** What differs between an intermediary and an ultimate receiver. */
export interface ServiceNode extends Pick<NodeOptions, 'roles' | 'intermediary' | 'select' | 'deliver'> {
  readonly wsdl: WsdlSource;
}

/** The parts of a node that make it an intermediary. */
export function forwardingNode(
  forwardTo: string | NextNode,
  roles: readonly HeaderRole[],
  limits: Limits,
): ServiceNode {
  const next = typeof forwardTo === 'string' ? { url: forwardTo } : forwardTo;
  const intermediary = createIntermediary(next, roles, limits);
  const headers = roles.flatMap((role) => role.headers ?? []);
  return {
    roles,
    intermediary,
    select: operationNamed,
    deliver: (exchange) => intermediary.forward(exchange),
    wsdl: forwardedWsdl(next, headers, limits),
  };
}

/** A node without a contract knows an operation only as the name of the Body's element. */
export function operationNamed({ namespace, name }: XmlElement): OperationContract {
  const element = { namespace, name, type: complex([]) };
  return { name: abbreviate(maskKeys(name)), action: '', input: element, output: element };
}
