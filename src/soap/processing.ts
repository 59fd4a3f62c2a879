import { attributeOf, expandedName, type QName } from '../xml/element.js';
import { escapeAttribute } from '../xml/escape.js';
import { xmlNamespace, xsiNamespace } from '../xml/namespaces.js';
import { abbreviate, parseBoolean } from '../xml/text.js';
import type { Envelope, HeaderBlock } from './envelope.js';
import { SoapFault } from './soap-fault.js';
import { soap11, soap12, type SoapVersion } from './version.js';

export interface SoapNode {
  /** The roles that it plays besides `next` and `ultimateReceiver`. */
  readonly soapRoles: ReadonlySet<string>;
  readonly ultimateReceiver: boolean;
}

const nextRoles = new Set([soap11, soap12].map(nextRoleOf));
const ultimateReceiverRole = `${soap12.namespace}/role/ultimateReceiver`;
const noneRole = `${soap12.namespace}/role/none`;

/** The role that every node plays. */
export function nextRoleOf(version: SoapVersion): string {
  return version === soap12 ? `${soap12.namespace}/role/next` : 'http://schemas.xmlsoap.org/soap/actor/next';
}

/** The blocks that this node is to process (SOAP 1.2 §2.3), in the message's order. */
export function blocksForNode(envelope: Envelope, node: SoapNode): HeaderBlock[] {
  return envelope.blocks.filter((block) => targets(block, node) && !isPlaceholder(block));
}

/** SOAP 1.2 §2.6: check every mandatory block before processing any. */
export function checkUnderstood(blocks: readonly HeaderBlock[], understands: (name: QName) => boolean): void {
  const unknown = blocks.filter((block) => block.mustUnderstand && !understands(block.element));
  const [first] = unknown;
  if (!first) return;
  const names = unknown.map(({ element }) => abbreviate(expandedName(element))).join(', ');
  throw new SoapFault('MustUnderstand', `This node does not understand the mandatory header block ${names}`, {
    version: first.version,
    soapRole: first.soapRole,
    aboutHeader: true,
    headerBlocks: first.version === soap12 ? unknown.map(({ element }) => notUnderstoodBlock(element)) : [],
  });
}

function targets({ soapRole = ultimateReceiverRole }: HeaderBlock, node: SoapNode): boolean {
  if (soapRole === ultimateReceiverRole) return node.ultimateReceiver;
  return soapRole !== noneRole && (nextRoles.has(soapRole) || node.soapRoles.has(soapRole));
}

/** JAX-WS sends a nil block for each declared header that its caller leaves null. */
function isPlaceholder({ element, mustUnderstand }: HeaderBlock): boolean {
  if (mustUnderstand || element.children.length > 0 || element.text !== '') return false;
  return parseBoolean(attributeOf(element, xsiNamespace, 'nil') ?? '') === true;
}

function notUnderstoodBlock({ namespace, name }: QName): string {
  // No prefix but `xml` may be bound to its namespace.
  if (namespace === xmlNamespace) return `<soap:NotUnderstood qname="xml:${name}"/>`;
  return `<soap:NotUnderstood qname="block:${name}" xmlns:block="${escapeAttribute(namespace)}"/>`;
}
