import { Decimal } from '../values/decimal.js';
import { type Markup, tag, textTag } from '../xml/markup.js';
import { membersOf, namespaceWithin } from './members.js';
import { scalarForms } from './scalars.js';
import type { Element, GlobalElement, MessageType, SimpleType } from './types.js';

/** Optional structures deeper than this are left out, to keep a sample short. */
const deepestOptional = 3;

/**
 * An indented example of an element, to edit and send. It is valid against the schema, except that it
 * cannot invent text to match the pattern of a required element.
 */
export function sampleMessage(element: GlobalElement): string {
  return (
    element.sample?.() ?? sample(element.name, element.namespace, element.type, undefined, []).join('\n')
  );
}

function sample(
  name: string,
  namespace: string,
  type: MessageType,
  parentNamespace: string | undefined,
  ancestors: readonly MessageType[],
): Markup {
  const attributes = { xmlns: namespace === parentNamespace ? undefined : namespace };
  if (type.kind === 'simple') return textTag(name, sampleText(type), attributes);
  if (type.kind === 'list') {
    const item = sample(type.itemName, namespaceWithin(type, namespace), type.item, namespace, ancestors);
    return tag(name, attributes, item);
  }
  const within = [...ancestors, type];
  const children = membersOf(type, namespace)
    .filter(({ element }) => isShown(element, within))
    .map((member) => sample(member.element.name, member.namespace, member.element.type, namespace, within));
  return tag(name, attributes, ...children);
}

function isShown(
  { type, optional, ignoredOnInput, generated }: Element,
  ancestors: readonly MessageType[],
): boolean {
  if (!optional) return true;
  if (ignoredOnInput || generated) return false;
  const inner = type.kind === 'list' ? type.item : type;
  if (inner.kind === 'simple') return inner.facets?.pattern === undefined;
  return ancestors.length < deepestOptional && !ancestors.includes(inner);
}

function sampleText({ scalar, enumeration, facets = {} }: SimpleType): string {
  const { example } = scalarForms[scalar];
  const { minLength = 0, maxLength, minInclusive, maxInclusive } = facets;
  if (enumeration) return enumeration[0] ?? '';
  if (scalar === 'string') return example.padEnd(minLength, 'x').slice(0, maxLength);
  if (scalar === 'bytes')
    return Buffer.alloc(Math.min(Math.max(minLength, 3), maxLength ?? Infinity)).toString('base64');
  if (minInclusive !== undefined && new Decimal(minInclusive).gt(example)) return minInclusive;
  if (maxInclusive !== undefined && new Decimal(maxInclusive).lt(example)) return maxInclusive;
  return example;
}
