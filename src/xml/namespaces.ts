import type { QName, XmlElement } from './element.js';
import { trimSpace } from './text.js';

export const xmlNamespace = 'http://www.w3.org/XML/1998/namespace';
export const xsdNamespace = 'http://www.w3.org/2001/XMLSchema';
export const xsiNamespace = 'http://www.w3.org/2001/XMLSchema-instance';

/** What a QName in an element's text or attribute names; undefined when its prefix is not declared. */
export function resolveQName(element: XmlElement, text: string): QName | undefined {
  const qualified = trimSpace(text);
  const colon = qualified.indexOf(':');
  const namespace = element.prefixes[colon < 0 ? '' : qualified.slice(0, colon)];
  return namespace === undefined ? undefined : { namespace, name: qualified.slice(colon + 1) };
}
