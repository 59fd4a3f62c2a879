import { attributeOf, type XmlElement } from '../xml/element.js';
import { parseXml, type XmlLimits } from '../xml/parse.js';
import { abbreviate, isBlank, parseBoolean, trimSpace } from '../xml/text.js';
import { SoapFault } from './soap-fault.js';
import { soap11, soap12, type SoapVersion } from './version.js';

export interface HeaderBlock {
  readonly element: XmlElement;
  /** Of the envelope that it came in. */
  readonly version: SoapVersion;
  /** Its `role`, or `actor` in SOAP 1.1. Without one, a block is for the ultimate receiver. */
  readonly soapRole: string | undefined;
  readonly mustUnderstand: boolean;
  readonly relay: boolean;
}

export interface Envelope {
  readonly version: SoapVersion;
  /** The decoded document, which the elements' `start` and `end` index. */
  readonly text: string;
  readonly root: XmlElement;
  readonly header?: XmlElement;
  readonly blocks: readonly HeaderBlock[];
  /** The `Body` element itself. */
  readonly body: XmlElement;
}

export interface EnvelopeLimits extends XmlLimits {
  readonly headerBlocks: number;
}

const expectation =
  'This endpoint expects a SOAP 1.1 (text/xml) or SOAP 1.2 (application/soap+xml) envelope; add ?wsdl to its address for the contract';

// SOAP 1.2 §5.4.7, in order of preference.
const upgradeBlock =
  `<env:Upgrade xmlns:env="${soap12.namespace}">` +
  [soap12, soap11]
    .map((it) => `<env:SupportedEnvelope qname="v:Envelope" xmlns:v="${it.namespace}"/>`)
    .join('') +
  '</env:Upgrade>';

export function readEnvelope(text: string, limits: EnvelopeLimits): Envelope {
  const first = /[^ \t\r\n\uFEFF]/.exec(text)?.[0];
  if (first !== '<') {
    const found = first === undefined ? 'empty' : '{['.includes(first) ? 'JSON, not XML' : 'not XML';
    throw new SoapFault('MalformedMessage', `The request body is ${found}. ${expectation}`);
  }
  const root = parseXml(text, limits);
  const version = versionOf(root);
  const { header, body } = partsOf(root, version);
  const elements = header?.children ?? [];
  if (elements.length > limits.headerBlocks) {
    const message = `The Header has more than ${limits.headerBlocks} blocks (limit headerBlocks)`;
    throw new SoapFault('LimitExceeded', message, { version, aboutHeader: true });
  }
  return { version, text, root, header, blocks: elements.map((it) => readBlock(it, version)), body };
}

/** Header blocks and body are XML fragments; they may use the prefix `soap` for the envelope's namespace. */
export function writeEnvelope(version: SoapVersion, headerBlocks: readonly string[], body: string): string {
  const header = headerBlocks.length > 0 ? `<soap:Header>${headerBlocks.join('')}</soap:Header>` : '';
  return `<?xml version="1.0" encoding="UTF-8"?><soap:Envelope xmlns:soap="${version.namespace}">${header}<soap:Body>${body}</soap:Body></soap:Envelope>`;
}

function versionOf(root: XmlElement): SoapVersion {
  const version = [soap11, soap12].find(({ namespace }) => namespace === root.namespace);
  if (version && root.name === 'Envelope') return version;
  const found =
    root.name === 'Envelope'
      ? `The Envelope is in ${root.namespace ? `the namespace "${abbreviate(root.namespace)}"` : 'no namespace'}; expected`
      : `The root element is "${abbreviate(root.name)}"; expected "Envelope" in`;
  throw new SoapFault(
    'VersionMismatch',
    `${found} "${soap11.namespace}" (SOAP 1.1) or "${soap12.namespace}" (SOAP 1.2)`,
    { version, headerBlocks: [upgradeBlock], aboutHeader: true },
  );
}

function partsOf(root: XmlElement, version: SoapVersion): { header?: XmlElement; body: XmlElement } {
  const malformed = (message: string): SoapFault => new SoapFault('MalformedMessage', message, { version });
  const isPart = (element: XmlElement | undefined, name: string): boolean =>
    element?.name === name && element.namespace === version.namespace;
  const header = isPart(root.children[0], 'Header') ? root.children[0] : undefined;
  const [body, extra] = root.children.slice(header ? 1 : 0, 3);
  if (!body) throw malformed('The Envelope has no Body');
  // SOAP 1.1 allows elements after the Body, but the WS-I Basic Profile (R1011) does not.
  const misplaced = isPart(body, 'Body') ? extra : body;
  if (misplaced) {
    throw malformed(
      `"${abbreviate(misplaced.name)}" is out of place: an Envelope holds an optional Header and then one Body, both in "${version.namespace}"`,
    );
  }
  for (const part of header ? [root, header, body] : [root, body]) {
    if (!isBlank(part.text)) throw malformed(`The ${part.name} holds text; it may hold only elements`);
    if (version !== soap12) continue;
    // SOAP 1.2 §5.1 to §5.3, and §5.1.1 for encodingStyle.
    const barred = part.attributes.find(({ namespace, name }) =>
      namespace === version.namespace ? name === 'encodingStyle' : namespace === '',
    );
    if (barred)
      throw malformed(`SOAP 1.2 forbids the attribute "${abbreviate(barred.name)}" on the ${part.name}`);
  }
  return { header, body };
}

function readBlock(element: XmlElement, version: SoapVersion): HeaderBlock {
  const malformed = (problem: string): SoapFault =>
    new SoapFault('MalformedMessage', `The header block "${abbreviate(element.name)}" ${problem}`, {
      version,
      aboutHeader: true,
    });
  const flag = (name: string): boolean => {
    const value = parseBoolean(attributeOf(element, version.namespace, name) ?? '0');
    if (value === undefined) throw malformed(`has a ${name} that is not true, false, 1 or 0`);
    return value;
  };
  if (element.namespace === '') throw malformed('is in no namespace; SOAP requires one');
  const soapRole = attributeOf(element, version.namespace, version === soap12 ? 'role' : 'actor');
  return {
    element,
    version,
    soapRole: trimSpace(soapRole ?? '') || undefined,
    mustUnderstand: flag('mustUnderstand'),
    relay: version === soap12 && flag('relay'),
  };
}
