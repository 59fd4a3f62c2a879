import { didYouMean } from '../errors/nearest-name.js';
import type { Row } from '../values/scalar.js';
import type { TimeZone } from '../values/time.js';
import { attributeOf, hasName, type XmlElement } from '../xml/element.js';
import { resolveQName, xsiNamespace } from '../xml/namespaces.js';
import { abbreviate, isBlank, parseBoolean, trimSpace } from '../xml/text.js';
import { facetChecks } from './facets.js';
import { Findings } from './findings.js';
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
import type { ComplexType, GlobalElement, ListType, MessageType, SimpleType } from './types.js';

export type Decoder = (xml: XmlElement) => unknown;

/** Reads an element's content. No violation quotes a value, since it may be a secret. */
type Read = (xml: XmlElement, findings: Findings) => unknown;
type ReaderFor = (type: MessageType, holder: string) => Read;

interface Slot extends Member {
  readonly index: number;
  readonly property: string;
  readonly read: Read;
}

/** What reading a complex type needs, worked out once. */
interface Layout {
  readonly slots: ReadonlyMap<string, Slot>;
  /** Those whose absence matters: the required and the repeated. */
  readonly expected: readonly Slot[];
  readonly needsBareRow: boolean;
}

const enumerationInMessage = 20;

export function createDecoders(zone: TimeZone): (element: GlobalElement) => Decoder {
  const readerFor: ReaderFor = perType((type: MessageType, holder) => {
    if (type.kind === 'simple') return simpleReader(type, zone);
    if (type.kind === 'list') return listReader(type, namespaceWithin(type, holder), readerFor);
    return type.subtypes
      ? subtypeReader(type, type.subtypes, holder, readerFor)
      : rowReader(type, holder, readerFor);
  });
  return (element) => {
    const read = readerFor(element.type, element.namespace);
    return (xml) => {
      const findings = new Findings(element.name);
      const value = read(xml, findings);
      findings.throwIfAny();
      return value;
    };
  };
}

function simpleReader(type: SimpleType, zone: TimeZone): Read {
  const { parse, expected } = scalarForms[type.scalar];
  const allowed = type.enumeration && new Set(type.enumeration);
  const checks = type.facets && !type.facetsCheckedLater ? facetChecks(type.facets) : [];
  return (xml, findings) => {
    if (xml.children.length > 0) return findings.add('type', `holds elements; expected ${expected}`);
    if (allowed) return readEnumerated(trimSpace(xml.text), allowed, findings);
    const value = parse(xml.text, zone);
    if (value === undefined) {
      return findings.add('type', `${isBlank(xml.text) ? 'is empty; ' : ''}expected ${expected}`);
    }
    for (const { holds, rule, message } of checks) if (!holds(value)) return findings.add(rule, message);
    return value;
  };
}

function readEnumerated(word: string, allowed: ReadonlySet<string>, findings: Findings): string | undefined {
  if (allowed.has(word)) return word;
  if (allowed.size <= enumerationInMessage)
    return findings.add('enum', `expected one of ${[...allowed].join(', ')}`);
  return findings.add('enum', `is not one of the ${allowed.size} allowed values${didYouMean(word, allowed)}`);
}

function listReader(type: ListType, namespace: string, readerFor: ReaderFor): Read {
  const name = type.itemName;
  let read: Read | undefined;
  return (xml, findings) => {
    read ??= readerFor(type.item, namespace);
    if (!isBlank(xml.text)) findings.add('type', `holds text; expected "${name}" elements`);
    const items: unknown[] = [];
    for (const child of xml.children) {
      if (child.name !== name || child.namespace !== namespace) {
        reportStranger(child, child.name === name ? namespace : undefined, [name], findings);
        continue;
      }
      findings.path.push(items.length);
      items.push(readValue(child, read, false, findings));
      findings.path.pop();
    }
    return items;
  };
}

function subtypeReader(
  type: ComplexType,
  { property, byValue }: NonNullable<ComplexType['subtypes']>,
  holder: string,
  readerFor: ReaderFor,
): Read {
  const readBase = rowReader(type, holder, readerFor);
  return (xml, findings) => {
    const stated = attributeOf(xml, xsiNamespace, 'type');
    if (stated === undefined) return readBase(xml, findings);
    const name = resolveQName(xml, stated);
    const isStated = (candidate: ComplexType): boolean =>
      !!name && !!candidate.name && hasName(candidate.name, name);
    if (isStated(type)) return readBase(xml, findings);
    for (const [value, subtype] of byValue) {
      if (!isStated(subtype)) continue;
      const row = readerFor(subtype, holder)(xml, findings) as Row;
      row[property] = value;
      return row;
    }
    const names = [type, ...byValue.values()].flatMap((it) => it.name?.name ?? []).join(', ');
    return findings.add(
      'type',
      `has an unknown xsi:type; expected one of ${names} in "${namespaceWithin(type, holder)}"`,
    );
  };
}

function rowReader(type: ComplexType, holder: string, readerFor: ReaderFor): Read {
  // Laid out on first use, which is what lets types refer to each other.
  let layout: Layout | undefined;
  return (xml, findings) => readRow(xml, (layout ??= layOut(type, holder, readerFor)), findings);
}

function layOut(type: ComplexType, holder: string, readerFor: ReaderFor): Layout {
  const slots = membersOf(type, holder).map(({ element, namespace }, index) => ({
    element,
    namespace,
    index,
    property: propertyOf(element),
    read: readerFor(element.type, namespace),
  }));
  return {
    slots: new Map(slots.map((slot) => [slot.element.name, slot])),
    expected: slots.filter(
      ({ element }) => !element.ignoredOnInput && (element.repeated || !element.optional),
    ),
    needsBareRow: slots.flatMap(({ element }) => leavesOf(element).map(propertyOf)).some(isInherited),
  };
}

function readRow(xml: XmlElement, { slots, expected, needsBareRow }: Layout, findings: Findings): Row {
  const row = (needsBareRow ? Object.create(null) : {}) as Row;
  const seen = new Array<boolean>(slots.size);
  if (!isBlank(xml.text)) findings.add('type', 'holds text; expected only elements');
  for (const child of xml.children) {
    const slot = slots.get(child.name);
    if (slot?.namespace !== child.namespace) {
      reportStranger(child, slot?.namespace, slots.keys(), findings);
    } else if (seen[slot.index] && !slot.element.repeated) {
      findings.add('duplicate', 'is given more than once', child.name);
    } else if (!slot.element.ignoredOnInput) {
      readInto(row, child, slot, findings);
    }
    if (slot) seen[slot.index] = true;
  }
  for (const { element, index, property } of expected) {
    if (seen[index]) continue;
    if (element.repeated) row[property] = [];
    if (!element.optional) findings.add('required', 'is required', element.name);
  }
  return row;
}

function readInto(row: Row, xml: XmlElement, { element, property, read }: Slot, findings: Findings): void {
  const nillable = element.nillable ?? false;
  if (element.repeated) {
    const items = (row[property] ??= []) as unknown[];
    if (items.length === element.limit?.max) findings.exceed(element.limit, element.name);
    findings.path.push(element.name, items.length);
    items.push(readValue(xml, read, nillable, findings));
    findings.path.pop();
  } else {
    findings.path.push(element.name);
    const value = readValue(xml, read, nillable, findings);
    if (!element.flattened) row[property] = value;
    else if (value !== null) Object.assign(row, value);
    else for (const leaf of leavesOf(element)) if (!leaf.ignoredOnInput) row[propertyOf(leaf)] = null;
  }
  findings.path.pop();
}

function readValue(xml: XmlElement, read: Read, nillable: boolean, findings: Findings): unknown {
  if (xml.attributes.length === 0 || !isNil(xml, findings)) return read(xml, findings);
  if (!nillable) return findings.add('required', 'cannot be nil');
  if (xml.children.length > 0 || !isBlank(xml.text)) return findings.add('type', 'is nil but has content');
  return null;
}

/** Also refuses unqualified attributes: no type has any, so their values would be lost unnoticed. */
function isNil(xml: XmlElement, findings: Findings): boolean {
  let nil = false;
  for (const { namespace, name, value } of xml.attributes) {
    if (name === 'nil' && namespace === xsiNamespace) {
      nil =
        parseBoolean(value) ??
        findings.add('type', 'has an xsi:nil that is not true, false, 1 or 0') ??
        false;
    } else if (name === 'nil') {
      findings.add('namespace', `has a nil attribute that is not in the namespace "${xsiNamespace}"`);
    } else if (namespace === '') {
      findings.add('unknown', `has the unknown attribute "${abbreviate(name)}"`);
    }
  }
  return nil;
}

/** `namespace` is that of the known element with the same local name, if there is one. */
function reportStranger(
  xml: XmlElement,
  namespace: string | undefined,
  known: Iterable<string>,
  findings: Findings,
): void {
  const name = abbreviate(xml.name);
  if (namespace === undefined)
    return findings.add('unknown', `is not a known element${didYouMean(name, known)}`, name);
  const found = xml.namespace === '' ? 'no namespace' : `the namespace "${abbreviate(xml.namespace)}"`;
  findings.add('namespace', `is in ${found}; expected "${namespace}"`, name);
}
