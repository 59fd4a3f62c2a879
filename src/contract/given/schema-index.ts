import { didYouMean } from '../../errors/nearest-name.js';
import type { SetupError } from '../../errors/setup-error.js';
import { expandedName, type QName, type XmlElement } from '../../xml/element.js';
import { resolveQName, xsdNamespace } from '../../xml/namespaces.js';
import { attribute, type Document, encodingNamespaces, problemAt, schemasOf } from './documents.js';

/** An element of a WSDL or a schema, with what it takes from the file around it. */
export interface Place {
  readonly node: XmlElement;
  readonly document: Document;
  /** The `xs:schema` or `wsdl:definitions` that holds it. */
  readonly top: XmlElement;
  /** The target namespace; that of the including schema for one that has none. */
  readonly namespace: string;
}

export function problem({ document, node }: Place, message: string): SetupError {
  return problemAt(document, node, message);
}

export function unsupported(place: Place, what: string): SetupError {
  return problem(place, `${what} is not supported`);
}

/** The children in the element's own vocabulary, without documentation. */
export function partsOf(place: Place, ...names: string[]): Place[] {
  return place.node.children
    .filter(({ namespace }) => namespace === place.node.namespace)
    .filter(({ name }) =>
      names.length > 0 ? names.includes(name) : !/^(annotation|documentation)$/.test(name),
    )
    .map((node) => ({ ...place, node }));
}

export function documentationOf(place: Place): string | undefined {
  const texts = [place, ...partsOf(place, 'annotation')].flatMap((it) => partsOf(it, 'documentation'));
  return (
    texts
      .map(({ node }) => node.text)
      .join(' ')
      .replace(/\s+/g, ' ')
      .trim() || undefined
  );
}

export function nameOf(place: Place): QName {
  const name = attribute(place.node, 'name');
  if (!name) throw problem(place, `this ${place.node.name} has no name`);
  return { namespace: place.namespace, name };
}

/** The name of an element or attribute that is declared inside a type. */
export function localNameOf(place: Place): QName {
  const form = attribute(place.node, 'form') ?? attribute(place.top, `${place.node.name}FormDefault`);
  return { ...nameOf(place), namespace: form === 'qualified' ? place.namespace : '' };
}

export function qualify(place: Place, text: string): QName {
  const name = resolveQName(place.node, text);
  if (!name) throw problem(place, `the prefix of "${text}" is not declared`);
  const isBorrowed = name.namespace === '' && attribute(place.top, 'targetNamespace') === undefined;
  return isBorrowed ? { ...name, namespace: place.namespace } : name;
}

/** What an attribute such as `type` or `ref` names. */
export function referenceOf(place: Place, key: string): QName | undefined {
  const text = attribute(place.node, key);
  return text === undefined ? undefined : qualify(place, text);
}

/** Top-level definitions by kind and name. Simple and complex types are both of the kind `type`. */
export class Definitions {
  private readonly byKind = new Map<string, Map<string, Place>>();

  add(place: Place): void {
    const kind = place.node.name.replace(/^(simple|complex)Type$/, 'type');
    const places = this.byKind.get(kind) ?? new Map<string, Place>();
    this.byKind.set(kind, places.set(expandedName(nameOf(place)), place));
  }

  all(kind: string): Place[] {
    return [...(this.byKind.get(kind)?.values() ?? [])];
  }

  find(kind: string, name: QName | undefined, from: Place): Place {
    if (!name) throw problem(from, `this ${from.node.name} names no ${kind}`);
    if (encodingNamespaces.includes(name.namespace))
      throw unsupported(from, `SOAP encoding (soapenc:${name.name})`);
    const [places, key] = [this.byKind.get(kind), expandedName(name)];
    const place = places?.get(key);
    if (!place) throw problem(from, `there is no ${kind} ${key}${didYouMean(key, places?.keys() ?? [])}`);
    return place;
  }
}

export function indexSchemas(documents: readonly Document[]): Definitions {
  const definitions = new Definitions();
  const seen = new Map<XmlElement, string[]>();

  function visit(document: Document, top: XmlElement, including = ''): void {
    const namespace = attribute(top, 'targetNamespace') ?? including;
    const namespaces = seen.get(top) ?? [];
    if (namespaces.includes(namespace)) return;
    seen.set(top, [...namespaces, namespace]);
    for (const part of partsOf({ node: top, document, top, namespace })) {
      const { name } = part.node;
      const target = document.references.get(part.node);
      if (name === 'redefine' || name === 'override') throw unsupported(part, `xs:${name}`);
      if (name !== 'import' && name !== 'include') definitions.add(part);
      else if (target) visitAll(target, name === 'include' ? namespace : '');
    }
  }

  function visitAll(document: Document, including?: string): void {
    for (const schema of schemasOf(document)) visit(document, schema, including);
  }

  for (const document of documents.filter(({ root }) => root.namespace !== xsdNamespace)) {
    visitAll(document);
    for (const [node, target] of document.references) if (node.namespace !== xsdNamespace) visitAll(target);
  }
  return definitions;
}
