import { DOMParser } from '@xmldom/xmldom';
import { ExclusiveCanonicalization } from 'xml-crypto';
import type { XmlElement } from '../../xml/element.js';
import { escapeAttribute } from '../../xml/escape.js';
import { refusal } from './refusals.js';

export const exclusiveC14n = 'http://www.w3.org/2001/10/xml-exc-c14n#';

function byCodePoint(left: string, right: string): -1 | 0 | 1 {
  return left < right ? -1 : left > right ? 1 : 0;
}

/** Canonical XML §2.2 sorts by code point; xml-crypto's locale order puts `ns1` before `SOAP-ENV`. */
class Canonicalization extends ExclusiveCanonicalization {
  override nsCompare(left: { prefix: string }, right: { prefix: string }): number {
    return byCodePoint(left.prefix, right.prefix);
  }

  override attrCompare(left: Attr, right: Attr): -1 | 0 | 1 {
    return (
      byCodePoint(left.namespaceURI ?? '', right.namespaceURI ?? '') ||
      byCodePoint(left.localName, right.localName)
    );
  }
}

/** xmldom takes U+0085 and U+2028 for line ends, as XML 1.1 does, unless they are character references. */
function forXmldom(xml: string): string {
  const reference = (character: string): string => `&#${character.charCodeAt(0)};`;
  return xml
    .replace(/\r\n?/g, '\n')
    .replace(/<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(.*?)\]\]>/gs, (whole, data?: string) =>
      data === undefined ? whole : data.replace(/[&<>]/g, reference),
    )
    .replace(/[\u0085\u2028]/g, reference);
}

/**
 * The exclusive canonical form of one well-formed element, given the prefixes in scope. With `parsed`, it
 * must say just what the gateway's own parser read, so that no difference between the two parsers can
 * put other content under a signature.
 */
export function canonicalize(
  xml: string,
  prefixes: XmlElement['prefixes'],
  { inclusive = [], parsed }: { readonly inclusive?: string[]; readonly parsed?: XmlElement } = {},
): string {
  const ancestorNamespaces = [];
  for (const prefix in prefixes) {
    const namespaceURI = prefixes[prefix];
    if (namespaceURI && prefix !== 'xml' && prefix !== 'xmlns')
      ancestorNamespaces.push({ prefix, namespaceURI });
  }
  const declarations = ancestorNamespaces.map(
    ({ prefix, namespaceURI }) => ` xmlns${prefix && ':'}${prefix}="${escapeAttribute(namespaceURI)}"`,
  );
  const unreadable = (): never => {
    throw refusal('A signed element could not be put in canonical form.', 'FailedCheck');
  };
  const parser = new DOMParser({ errorHandler: unreadable });
  const scope = parser.parseFromString(
    forXmldom(`<scope${declarations.join('')}>${xml}</scope>`),
    'text/xml',
  );
  const element = scope.documentElement.firstChild as Element;
  if (parsed && !agree(element, parsed)) unreadable();
  if (declarationsLength(element) > 64 * 1024 + 16 * xml.length) {
    throw refusal('A signed element repeats a long namespace too often.', 'InvalidSecurity');
  }
  return new Canonicalization().process(element, {
    inclusiveNamespacesPrefixList: inclusive,
    ancestorNamespaces,
  });
}

/** In canonical form each element repeats the namespaces that it uses, so a short one could fill the heap. */
function declarationsLength(node: Element): number {
  const parent = node.parentNode as Element;
  const inherited = node.prefix === parent.prefix && node.namespaceURI === parent.namespaceURI;
  const users = [...(inherited ? [] : [node]), ...Array.from(node.attributes)];
  let length = users.reduce((sum, { namespaceURI }) => sum + (namespaceURI?.length ?? 0), 0);
  for (let child = node.firstChild; child; child = child.nextSibling) {
    if (child.nodeType === child.ELEMENT_NODE) length += declarationsLength(child as Element);
  }
  return length;
}

function agree(node: Element, parsed: XmlElement): boolean {
  if (node.localName !== parsed.name || (node.namespaceURI ?? '') !== parsed.namespace) return false;
  const attributes = Array.from(node.attributes).filter(({ name }) => !/^xmlns(:|$)/.test(name));
  const sameAttributes = parsed.attributes.every(({ namespace, name, value }) =>
    attributes.some(
      (it) => it.localName === name && (it.namespaceURI ?? '') === namespace && it.value === value,
    ),
  );
  let [text, count] = ['', 0];
  for (let child = node.firstChild; child; child = child.nextSibling) {
    if (child.nodeType === child.TEXT_NODE) text += child.nodeValue;
    if (child.nodeType !== child.ELEMENT_NODE) continue;
    const counterpart = parsed.children[count++];
    if (!counterpart || !agree(child as Element, counterpart)) return false;
  }
  return sameAttributes && text === parsed.text && count === parsed.children.length;
}
