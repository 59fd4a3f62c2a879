import { conventionalPrefixes } from '../soap/namespaces.js';
import type { Row } from '../values/scalar.js';
import { escapeAttribute } from '../xml/escape.js';
import { xsiNamespace } from '../xml/namespaces.js';
import { flatten } from '../xml/text.js';
import {
  isInherited,
  leavesOf,
  type Member,
  membersOf,
  namespaceWithin,
  perType,
  propertyOf,
} from './members.js';
import { scalarForms } from './scalars.js';
import type { ComplexType, Element, GlobalElement, ListType, MessageType } from './types.js';

export type Encoder = (value: unknown) => string;

/** An element's markup, ready to join with its content. */
interface Tags {
  /** The start tag without its `>`. */
  readonly opening: string;
  readonly start: string;
  readonly end: string;
  readonly nil: string;
}

interface Slot extends Tags {
  readonly element: Element;
  readonly property: string;
  readonly content: Encoder;
  /** Writes the element from its parent's row; only for those that need more than tags around content. */
  readonly special: ((row: Row) => string) | undefined;
}

export function createEncoders(omit: (element: Element) => boolean): (element: GlobalElement) => Encoder {
  /** Writes what stands between an element's tags. Compiled on first use, so types may form cycles. */
  const contentOf = perType((type: MessageType, holder): Encoder => {
    if (type.kind === 'simple') return scalarForms[type.scalar].write;
    if (type.kind === 'list') return listContent(type, holder);
    let slots: Slot[] | undefined;
    return (value) => writeRow(value as Row, (slots ??= slotsOf(type, holder)));
  });

  function listContent(type: ListType, holder: string): Encoder {
    const namespace = namespaceWithin(type, holder);
    const write = elementWriter(type.item, namespace, tagsOf(type.itemName, namespace, holder));
    return (items) => writeEach(items, write);
  }

  /** Writes a whole element, as the subtype that its value belongs to. */
  function elementWriter(type: MessageType, namespace: string, { opening, start, end }: Tags): Encoder {
    const content = contentOf(type, namespace);
    const plain: Encoder = (value) => start + content(value) + end;
    if (type.kind !== 'complex' || !type.subtypes) return plain;
    const { property, byValue } = type.subtypes;
    const writers = new Map<unknown, Encoder>();
    for (const [discriminator, subtype] of byValue) {
      const typed = `${opening}${typeAttribute(subtype)}>`;
      const subtypeContent = contentOf(subtype, namespace);
      writers.set(discriminator, (value) => typed + subtypeContent(value) + end);
    }
    return (value) => (writers.get((value as Row)[property]) ?? plain)(value);
  }

  function slotsOf(type: ComplexType, holder: string): Slot[] {
    return membersOf(type, holder)
      .filter(({ element }) => !omit(element))
      .map((member) => {
        const { element, namespace } = member;
        const tags = tagsOf(element.name, namespace, holder);
        const content = contentOf(element.type, namespace);
        return {
          ...tags,
          element,
          property: propertyOf(element),
          content,
          special: specialWriter(member, tags),
        };
      });
  }

  function specialWriter({ element, namespace }: Member, tags: Tags): Slot['special'] {
    const { type, repeated, flattened } = element;
    const property = propertyOf(element);
    if (!repeated && !flattened && !isInherited(property) && !(type.kind === 'complex' && type.subtypes)) {
      return undefined;
    }
    const present = elementWriter(type, namespace, tags);
    const write: Encoder = (value) =>
      value === undefined || value === null ? writeAbsent(element, tags, value) : present(value);
    const writeFlat: Encoder = (value) => {
      const xml = write(value);
      flatten(xml);
      return xml;
    };
    if (repeated) return (row) => writeEach(own(row, property) ?? [], writeFlat);
    if (!flattened) return (row) => write(own(row, property));
    const properties = leavesOf(element)
      .filter((leaf) => !omit(leaf))
      .map(propertyOf);
    return (row) => {
      const values = properties.map((it) => own(row, it)).filter((value) => value !== undefined);
      if (values.length === 0 && element.optional) return '';
      return values.every((value) => value === null) && element.nillable ? tags.nil : present(row);
    };
  }

  return ({ name, namespace, type }) => {
    const xsi = mayUseXsi(type, new Set()) ? ` xmlns:xsi="${xsiNamespace}"` : '';
    return elementWriter(type, namespace, tagsOf(name, namespace, undefined, xsi));
  };
}

/** The hot loop of every response. */
function writeRow(row: Row, slots: readonly Slot[]): string {
  let xml = '';
  for (const slot of slots) {
    if (slot.special) {
      xml += slot.special(row);
      continue;
    }
    const value = row[slot.property];
    if (value === undefined || value === null) xml += writeAbsent(slot.element, slot, value);
    else xml += slot.start + slot.content(value) + slot.end;
  }
  return xml;
}

function writeAbsent(element: Element, tags: Tags, value: null | undefined): string {
  if (element.nillable && (value === null || !element.optional)) return tags.nil;
  if (element.optional) return '';
  throw new TypeError(`The required element "${element.name}" has no value`);
}

function writeEach(items: unknown, write: Encoder): string {
  let xml = '';
  for (const item of items as Iterable<unknown>) xml += write(item);
  return xml;
}

function own(row: Row, property: string): unknown {
  return isInherited(property) && !Object.hasOwn(row, property) ? undefined : row[property];
}

/** An element declares its namespace unless its parent is in the same one. */
function tagsOf(name: string, namespace: string, parentNamespace: string | undefined, attributes = ''): Tags {
  const prefix = conventionalPrefixes.get(namespace);
  const tag = prefix ? `${prefix}:${name}` : name;
  const declaration =
    namespace === parentNamespace
      ? ''
      : ` xmlns${prefix ? `:${prefix}` : ''}="${escapeAttribute(namespace)}"`;
  const opening = `<${tag}${declaration}${attributes}`;
  // Joined, not added: V8 would keep the pieces, and walk them again in every response.
  return {
    opening,
    start: [opening, '>'].join(''),
    end: ['</', tag, '>'].join(''),
    nil: [opening, ' xsi:nil="true"/>'].join(''),
  };
}

function typeAttribute({ name }: ComplexType): string {
  return name ? ` xmlns:t="${escapeAttribute(name.namespace)}" xsi:type="t:${name.name}"` : '';
}

function mayUseXsi(type: MessageType, seen: Set<MessageType>): boolean {
  if (type.kind === 'simple' || seen.has(type)) return false;
  seen.add(type);
  if (type.kind === 'list') return mayUseXsi(type.item, seen);
  if (type.subtypes) return true;
  return membersOf(type, '').some(
    ({ element }) => element.nillable === true || mayUseXsi(element.type, seen),
  );
}
