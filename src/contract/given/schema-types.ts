import { expandedName, hasName, type QName } from '../../xml/element.js';
import { xsdNamespace } from '../../xml/namespaces.js';
import { parseBoolean } from '../../xml/text.js';
import { attributesOf, namespacesOf, valueConstraintOf } from './attributes.js';
import { attribute } from './documents.js';
import type { ElementDeclaration, Group, Occurrence, Particle, SchemaType, StructureType } from './model.js';
import { admits, isGroup, propertyFor, sequenceOf, takeName, termsOf, withProperties } from './particles.js';
import {
  type Definitions,
  documentationOf,
  localNameOf,
  nameOf,
  partsOf,
  type Place,
  problem,
  referenceOf,
  unsupported,
} from './schema-index.js';
import { countIn, restrict, TextTypes } from './text-types.js';

const anyType: SchemaType = { kind: 'any' };
const once = { min: 1, max: 1, property: '' };
const groupNames = ['sequence', 'choice', 'all', 'group'];

function isSet({ node }: Place, flag: string): boolean {
  return parseBoolean(attribute(node, flag) ?? '') === true;
}

/** The `extension` or `restriction` of a complex type, if it is derived. */
function derivationOf(place: Place): Place | undefined {
  return partsOf(place, 'simpleContent', 'complexContent').flatMap((it) => partsOf(it))[0];
}

function occurrenceOf(place: Place): Occurrence {
  const [min = '1', max = '1'] = [attribute(place.node, 'minOccurs'), attribute(place.node, 'maxOccurs')];
  return {
    min: countIn(place, min),
    max: max === 'unbounded' ? Infinity : countIn(place, max),
    property: '',
  };
}

/** Reads the elements and complex types that messages reach, and no others. */
export class SchemaTypes {
  /** Work that is put off so that types may refer to each other. Running a task may add more. */
  readonly pending: (() => void)[] = [];
  private readonly texts: TextTypes;
  private readonly elements = new Map<Place, ElementDeclaration>();
  private readonly types = new Map<Place, SchemaType>();
  private readonly open = new Set<Place>();
  /** By the expanded name of their base, and of the head of their substitution group. */
  private readonly derived = new Map<string, Place[]>();
  private readonly substitutes = new Map<string, Place[]>();
  private readonly sameNames = new Map<string, Place[]>();

  constructor(private readonly definitions: Definitions) {
    this.texts = new TextTypes(definitions);
    const file = (index: Map<string, Place[]>, name: QName | undefined, place: Place): void => {
      if (name) index.set(expandedName(name), [...(index.get(expandedName(name)) ?? []), place]);
    };
    for (const place of definitions.all('type')) {
      const derivation = derivationOf(place);
      file(this.derived, derivation && referenceOf(derivation, 'base'), place);
      file(this.sameNames, { ...nameOf(place), namespace: '' }, place);
    }
    for (const place of definitions.all('element'))
      file(this.substitutes, referenceOf(place, 'substitutionGroup'), place);
  }

  globalElement(name: QName | undefined, from: Place): ElementDeclaration {
    const place = this.definitions.find('element', name, from);
    const element = this.elements.get(place) ?? this.element(place, nameOf(place));
    this.elements.set(place, element);
    return element;
  }

  /** An `xs:element`, or an rpc message's part. */
  element(place: Place, name: QName): ElementDeclaration {
    const element: ElementDeclaration = {
      ...name,
      ...valueConstraintOf(place),
      documentation: documentationOf(place),
      nillable: isSet(place, 'nillable'),
      type: anyType,
    };
    this.pending.push(() => (element.type = this.typeOf(place, name.name)));
    return element;
  }

  private typeOf(place: Place, label: string): SchemaType {
    const [other] = partsOf(place).filter(({ node }) => !/^(simple|complex)Type$/.test(node.name));
    if (other) throw unsupported(other, `xs:${other.node.name}`);
    const [name, [inner]] = [referenceOf(place, 'type'), partsOf(place)];
    if (name) return this.named(name, place);
    if (inner) return inner.node.name === 'simpleType' ? this.texts.read(inner) : this.complex(inner, label);
    const head = referenceOf(place, 'substitutionGroup');
    if (!head) return anyType;
    const headPlace = this.definitions.find('element', head, place);
    return this.within(headPlace, () => this.typeOf(headPlace, head.name));
  }

  private named(name: QName, from: Place): SchemaType {
    if (name.namespace === xsdNamespace)
      return name.name === 'anyType' ? anyType : this.texts.named(name, from);
    const place = this.definitions.find('type', name, from);
    const known = this.types.get(place);
    if (known) return known;
    const label = (this.sameNames.get(name.name)?.length ?? 0) > 1 ? expandedName(name) : name.name;
    const type =
      place.node.name === 'simpleType'
        ? this.texts.read(place)
        : this.within(place, () => this.complex(place, label, name));
    this.types.set(place, type);
    if (type.kind === 'structure') this.pending.push(() => this.addSubtypes(type, name));
    return type;
  }

  private addSubtypes(type: StructureType, base: QName): void {
    for (const place of this.derived.get(expandedName(base)) ?? []) {
      const subtype = this.named(nameOf(place), place);
      if (subtype.kind === 'structure') type.subtypes.push(subtype);
      this.addSubtypes(type, nameOf(place));
    }
  }

  private within<Result>(place: Place, read: () => Result): Result {
    if (this.open.has(place)) throw problem(place, `"${nameOf(place).name}" is defined by itself`);
    this.open.add(place);
    try {
      return read();
    } finally {
      this.open.delete(place);
    }
  }

  private complex(place: Place, label: string, name?: QName): SchemaType {
    const derivation = derivationOf(place);
    const body = derivation ?? place;
    const baseName = derivation && referenceOf(derivation, 'base');
    const base = baseName && this.named(baseName, body);
    const parent = base?.kind === 'structure' ? base : undefined;
    const extended = body.node.name === 'extension';
    const [other] = partsOf(body, 'assert', 'openContent');
    if (other) throw unsupported(other, `xs:${other.node.name}`);

    const own = partsOf(body, ...groupNames).flatMap((it) => this.particle(it));
    const inherited = extended ? (parent?.content.items ?? []) : [];
    const taken = new Set<string>();
    const content = withProperties(sequenceOf([...inherited, ...own]), taken);
    const { attributes, anyAttribute } = attributesOf(body, parent, this.definitions, this.texts);
    if ([place, ...partsOf(place, 'complexContent')].some((it) => isSet(it, 'mixed'))) {
      // This is how .NET declares a piece of XML.
      const terms = termsOf(content);
      if (terms.length > 0 && terms.every(({ kind }) => kind === 'wildcard') && attributes.length === 0)
        return anyType;
      throw unsupported(place, `mixed content (${label})`);
    }
    if (extended && base?.kind === 'any') throw unsupported(body, `an extension of open content (${label})`);
    const text = base?.kind === 'text' ? base : parent?.text;
    return {
      kind: 'structure',
      name,
      label,
      documentation: documentationOf(place),
      abstract: isSet(place, 'abstract'),
      content,
      text: text && !extended ? restrict(text, body) : text,
      attributes: attributes.map((it) => {
        const property = propertyFor(it.name);
        return { ...it, property: takeName(taken.has(property) ? `@${it.name}` : property, taken) };
      }),
      anyAttribute,
      subtypes: [],
    };
  }

  private particle(place: Place, occurrence: Occurrence = occurrenceOf(place)): Particle[] {
    const kind = place.node.name;
    if (occurrence.max === 0) return [];
    if (kind === 'element') return this.elementParticle(place, occurrence);
    if (kind === 'any') return [this.wildcard(place, occurrence)];
    if (kind === 'group') {
      const group = this.definitions.find('group', referenceOf(place, 'ref'), place);
      return this.within(group, () => partsOf(group).flatMap((it) => this.particle(it, occurrence)));
    }
    if (kind !== 'sequence' && kind !== 'choice' && kind !== 'all') throw unsupported(place, `xs:${kind}`);
    return simplified({ kind, ...occurrence, items: partsOf(place).flatMap((it) => this.particle(it)) });
  }

  private elementParticle(place: Place, occurrence: Occurrence): Particle[] {
    const name = referenceOf(place, 'ref');
    if (!name) return [{ kind: 'element', ...occurrence, element: this.element(place, localNameOf(place)) }];
    // A substitution group is a choice between its members.
    const members = new Set([this.definitions.find('element', name, place)]);
    for (const member of members)
      for (const it of this.substitutes.get(expandedName(nameOf(member))) ?? []) members.add(it);
    const items = [...members]
      .filter((it) => !isSet(it, 'abstract'))
      .map((it): Particle => ({ kind: 'element', ...once, element: this.globalElement(nameOf(it), place) }));
    return simplified({ kind: 'choice', ...occurrence, items });
  }

  private wildcard(place: Place, occurrence: Occurrence): Particle {
    const namespaces = namespacesOf(place);
    // XSD's default is strict, but .NET writes a bare `any` for XML that no schema declares.
    const processing = attribute(place.node, 'processContents') ?? 'lax';
    const known: ElementDeclaration[] = [];
    for (const it of processing === 'skip' ? [] : this.definitions.all('element')) {
      if (admits(namespaces, it.namespace)) known.push(this.globalElement(nameOf(it), place));
    }
    return {
      kind: 'wildcard',
      ...occurrence,
      namespaces,
      strict: processing === 'strict',
      declarationOf: (name) => known.find((it) => hasName(it, name)),
    };
  }
}

/** A group around one element only says how often that occurs; its value needs no row of its own. */
function simplified(group: Group): Particle[] {
  const [only, second] = group.items;
  if (!only) return [sequenceOf([])];
  if (second || isGroup(only) || only.min > 1) return [group];
  return [{ ...only, min: only.min * group.min, max: only.max * group.max }];
}
