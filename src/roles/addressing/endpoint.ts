import { conventionalPrefixes } from '../../soap/namespaces.js';
import { childOf } from '../../xml/element.js';
import type { XmlAttribute, XmlElement } from '../../xml/element.js';
import { escapeAttribute, escapeText } from '../../xml/escape.js';
import { xmlNamespace } from '../../xml/namespaces.js';
import { trimSpace } from '../../xml/text.js';
import type { AddressingFaults } from './faults.js';
import { addressing10, addressingVersions } from './properties.js';
import type { AddressingVersion, Endpoint } from './properties.js';

const longestParameters = 16_384;

/** A parameter becomes a header block, so it must not pass for one that the gateway vouches for. */
function isReserved({ namespace }: XmlElement): boolean {
  return (
    conventionalPrefixes.has(namespace) ||
    addressingVersions.some((it) => it.namespace === namespace) ||
    /^$|\/soap[-/]envelope\/?$|^http:\/\/docs\.oasis-open\.org\/wss\//.test(namespace)
  );
}

/** Reads the endpoint reference in a `ReplyTo` or `FaultTo`. */
export function readEndpoint(
  block: XmlElement,
  version: AddressingVersion,
  faults: AddressingFaults,
): Endpoint {
  const { namespace } = version;
  const address = trimSpace(childOf(block, namespace, 'Address')?.text ?? '');
  if (address === '') throw faults.invalid(block.name, 'MissingAddressInEPR', 'has no wsa:Address.');
  if (!URL.canParse(address))
    throw faults.invalid(block.name, 'InvalidAddress', 'must hold an absolute URI.');

  const parameters = ['ReferenceProperties', 'ReferenceParameters'].flatMap(
    (name) => childOf(block, namespace, name)?.children ?? [],
  );
  if (parameters.some(isReserved)) {
    throw faults.invalid(
      block.name,
      'InvalidEPR',
      'has a reference parameter that is not in a namespace of your own.',
    );
  }
  const mark =
    version === addressing10 ? { namespace, name: 'IsReferenceParameter', value: 'true' } : undefined;
  let room = longestParameters;
  const spend = (text: string): string => {
    if ((room -= text.length) >= 0) return text;
    throw faults.invalid(
      block.name,
      'InvalidEPR',
      `has reference parameters of more than ${longestParameters} characters.`,
    );
  };
  // Clients that mix the two versions' URIs mean the same by either.
  const kind = addressingVersions.some((it) => it.anonymous === address)
    ? 'anonymous'
    : address === addressing10.none
      ? 'none'
      : 'remote';
  return { kind, address, blocks: parameters.map((it) => copyOf(it, spend, mark)) };
}

/** An element as XML that needs nothing from the document around it. */
function copyOf(element: XmlElement, spend: (text: string) => string, mark?: XmlAttribute): string {
  const { name, namespace, children, prefixes } = element;
  const kept = element.attributes.filter((it) => it.namespace !== mark?.namespace || it.name !== mark.name);
  const declared = new Map<string, string>();
  // A value may be a qualified name.
  for (const value of [element.text, ...kept.map((it) => it.value)]) {
    const prefix = /^([\w.-]+):/.exec(trimSpace(value))?.[1] ?? 'xml';
    const bound: unknown = prefixes[prefix];
    if (prefix !== 'xml' && typeof bound === 'string') declared.set(prefix, bound);
  }
  const prefixFor = (uri: string): string => {
    if (uri === '' || uri === xmlNamespace) return uri && 'xml:';
    let prefix = `p${declared.size}`;
    while (declared.has(prefix)) prefix += '_';
    declared.set(prefix, uri);
    return `${prefix}:`;
  };
  const attributes = [...kept, ...(mark ? [mark] : [])].map((it) =>
    spend(` ${prefixFor(it.namespace)}${it.name}="${escapeAttribute(it.value)}"`),
  );
  const declarations = [...declared].map(([prefix, uri]) =>
    spend(` xmlns:${prefix}="${escapeAttribute(uri)}"`),
  );
  const text = children.length > 0 ? trimSpace(element.text) : element.text;
  return [
    spend(`<${name} xmlns="${escapeAttribute(namespace)}"`),
    ...declarations,
    ...attributes,
    spend(`>${escapeText(text)}`),
    ...children.map((child) => copyOf(child, spend)),
    `</${name}>`,
  ].join('');
}
