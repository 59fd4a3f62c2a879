import type { FaultCode, GatewayError } from '../errors/gateway-error.js';
import type { QName } from '../xml/element.js';
import { escapeAttribute, escapeText } from '../xml/escape.js';
import { writeEnvelope } from './envelope.js';
import { gatewayNamespace } from './namespaces.js';
import { SoapFault } from './soap-fault.js';
import { soap12, type SoapVersion } from './version.js';

export { SoapFault };

/** What the node knows about a fault. Where a `SoapFault` says the same thing, it wins. */
export interface FaultContext {
  readonly requestId: string;
  readonly headerBlocks: readonly string[];
  /** The URI of the node that faulted. */
  readonly node?: string;
  readonly soapRole?: string;
  readonly aboutHeader?: boolean;
}

type Blame = 'Sender' | 'Receiver' | 'VersionMismatch' | 'MustUnderstand';

interface FaultParts {
  readonly code: FaultCode;
  readonly blame: Blame;
  readonly reason: string;
  /** Those of other standards, from the general to the particular. */
  readonly subcodes: readonly QName[];
  readonly node: string | undefined;
  readonly soapRole: string | undefined;
  readonly detail: string | undefined;
}

/** The whole fault message for an error, and the HTTP status that goes with it. */
export function writeFault(
  version: SoapVersion,
  error: GatewayError,
  context: FaultContext,
): { status: number; xml: string } {
  const own = error instanceof SoapFault ? error : undefined;
  const detail = writeDetail(error, context.requestId);
  const detailInHeader = version !== soap12 && (own?.aboutHeader ?? context.aboutHeader ?? false);
  const parts: FaultParts = {
    code: error.code,
    blame: blameFor(error.code),
    reason: escapeText(error.message),
    subcodes: [own?.subcode ?? [], own?.subsubcode ?? []].flat(),
    node: context.node,
    soapRole: own?.soapRole ?? context.soapRole,
    detail: detailInHeader ? undefined : (own?.detail ?? '') + detail,
  };
  const blocks = [...(own?.headerBlocks ?? []), ...context.headerBlocks, ...(detailInHeader ? [detail] : [])];
  const content = version === soap12 ? writeSoap12(parts) : writeSoap11(parts);
  return {
    status: own?.httpStatus ?? (version === soap12 && parts.blame === 'Sender' ? 400 : 500),
    xml: writeEnvelope(version, blocks, `<soap:Fault>${content}</soap:Fault>`),
  };
}

/** SOAP 1.2 §5.4.6: `Receiver` when the same message may succeed later. */
function blameFor(code: FaultCode): Blame {
  if (code === 'VersionMismatch' || code === 'MustUnderstand') return code;
  return code === 'InternalError' || code === 'Unavailable' || code === 'RateLimited' ? 'Receiver' : 'Sender';
}

function writeSoap11({ blame, reason, subcodes, node, soapRole, detail }: FaultParts): string {
  const subcode = subcodes.at(-1);
  const name = blame === 'Sender' ? 'Client' : blame === 'Receiver' ? 'Server' : blame;
  return (
    (subcode ? qualifiedValue('faultcode', subcode) : `<faultcode>soap:${name}</faultcode>`) +
    `<faultstring>${reason}</faultstring>` +
    textElement('faultactor', node ?? soapRole) +
    (detail ? `<detail>${detail}</detail>` : '')
  );
}

function writeSoap12({ code, blame, reason, subcodes, node, soapRole, detail }: FaultParts): string {
  const own = `<soap:Subcode><soap:Value xmlns:gw="${gatewayNamespace}">gw:${code}</soap:Value></soap:Subcode>`;
  const nested = subcodes.reduceRight(
    (inner, subcode) => `<soap:Subcode>${qualifiedValue('soap:Value', subcode)}${inner}</soap:Subcode>`,
    own,
  );
  return (
    `<soap:Code><soap:Value>soap:${blame}</soap:Value>${nested}</soap:Code>` +
    `<soap:Reason><soap:Text xml:lang="en">${reason}</soap:Text></soap:Reason>` +
    textElement('soap:Node', node) +
    textElement('soap:Role', soapRole) +
    (detail ? `<soap:Detail>${detail}</soap:Detail>` : '')
  );
}

function writeDetail({ code, message, violations }: GatewayError, requestId: string): string {
  const listed = violations.map(
    (it) =>
      `<gw:violation>${textElement('gw:path', it.path)}${textElement('gw:rule', it.rule)}${textElement('gw:message', it.message)}</gw:violation>`,
  );
  return (
    `<gw:fault xmlns:gw="${gatewayNamespace}">` +
    textElement('gw:code', code) +
    textElement('gw:message', message) +
    textElement('gw:requestId', requestId) +
    `${listed.join('')}</gw:fault>`
  );
}

function textElement(tag: string, text: string | undefined): string {
  return text === undefined ? '' : `<${tag}>${escapeText(text)}</${tag}>`;
}

function qualifiedValue(tag: string, { namespace, name }: QName): string {
  return `<${tag} xmlns:code="${escapeAttribute(namespace)}">code:${escapeText(name)}</${tag}>`;
}
