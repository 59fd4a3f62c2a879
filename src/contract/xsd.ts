import { SetupError } from '../errors/setup-error.js';
import { conventionalPrefixes } from '../soap/namespaces.js';
import { expandedName, type QName } from '../xml/element.js';
import { type Markup, tag, textTag } from '../xml/markup.js';
import { xsdNamespace } from '../xml/namespaces.js';
import { scalarForms } from './scalars.js';
import type { ComplexType, Element, GlobalElement, ListType, MessageType, SimpleType } from './types.js';

interface Schema {
  readonly namespace: string;
  readonly prefix: string;
  readonly imports: Set<Schema>;
  readonly elements: Map<string, Markup>;
  readonly types: Map<string, Markup>;
}

/** The XML Schemas, one for each namespace, that describe some global elements and every type they reach. */
export class SchemaSet {
  private readonly schemas = new Map<string, Schema>();
  /** Every named type met so far. It grows while it is walked, so a long chain of types needs no stack. */
  private readonly named = new Map<MessageType, QName>();

  constructor(
    private readonly targetNamespace: string,
    elements: Iterable<GlobalElement>,
  ) {
    for (const element of elements) {
      const schema = this.schemaFor(element.namespace);
      define(schema.elements, element, this.element(element, schema));
    }
    for (const [type, name] of this.named) {
      const schema = this.schemaFor(name.namespace);
      define(schema.types, name, this.definition(type, schema));
    }
  }

  /** `prefix:name`, under the prefixes of `declarations`. */
  qualify({ namespace, name }: QName): string {
    return `${this.schemaFor(namespace).prefix}:${name}`;
  }

  declarations(schemas: Iterable<Schema> = this.schemas.values()): Record<string, string> {
    return Object.fromEntries([...schemas].map(({ prefix, namespace }) => [`xmlns:${prefix}`, namespace]));
  }

  /** Each schema declares its own prefixes, and follows those that it imports, for tools that read in order. */
  markup(): Markup {
    const ordered = new Set<Schema>();
    const visited = new Set<Schema>();
    const visit = (schema: Schema): void => {
      if (visited.has(schema)) return;
      visited.add(schema);
      schema.imports.forEach(visit);
      ordered.add(schema);
    };
    this.schemas.forEach(visit);
    return [...ordered].flatMap((schema) =>
      tag(
        'xs:schema',
        {
          'xmlns:xs': xsdNamespace,
          ...this.declarations([schema, ...schema.imports]),
          targetNamespace: schema.namespace,
          elementFormDefault: 'qualified',
        },
        [...schema.imports].flatMap(({ namespace }) => tag('xs:import', { namespace })),
        [...schema.types.values(), ...schema.elements.values()].flat(),
      ),
    );
  }

  private schemaFor(namespace: string): Schema {
    let schema = this.schemas.get(namespace);
    if (!schema) {
      const prefix =
        namespace === this.targetNamespace
          ? 'tns'
          : (conventionalPrefixes.get(namespace) ?? `ns${this.schemas.size}`);
      schema = { namespace, prefix, imports: new Set(), elements: new Map(), types: new Map() };
      this.schemas.set(namespace, schema);
    }
    return schema;
  }

  /** The name by which a schema refers to a type; undefined for one that is defined in place. */
  private reference(type: MessageType, from: Schema): string | undefined {
    if (!type.name) {
      const builtIn = type.kind === 'simple' && restrictionsOf(type).length === 0;
      return builtIn ? `xs:${scalarForms[type.scalar].xsd}` : undefined;
    }
    this.named.set(type, type.name);
    const home = this.schemaFor(type.name.namespace);
    if (home !== from) from.imports.add(home);
    return this.qualify(type.name);
  }

  private element(element: Element, schema: Schema): Markup {
    const type = this.reference(element.type, schema);
    return tag(
      'xs:element',
      {
        name: element.name,
        type,
        minOccurs: element.optional ? 0 : undefined,
        maxOccurs: element.repeated ? 'unbounded' : undefined,
        nillable: element.nillable ? 'true' : undefined,
      },
      annotation(element.documentation),
      type === undefined ? this.definition(element.type, schema) : [],
    );
  }

  private definition(type: MessageType, schema: Schema): Markup {
    const name = type.name?.name;
    if (type.kind === 'list') return tag('xs:complexType', { name }, this.listContent(type, schema));
    const documentation = annotation(type.documentation);
    if (type.kind === 'complex')
      return tag('xs:complexType', { name }, documentation, this.content(type, schema));
    const base = `xs:${scalarForms[type.scalar].xsd}`;
    return tag(
      'xs:simpleType',
      { name },
      documentation,
      tag('xs:restriction', { base }, restrictionsOf(type)),
    );
  }

  private listContent({ itemName, item }: ListType, schema: Schema): Markup {
    return tag(
      'xs:sequence',
      {},
      this.element({ name: itemName, type: item, optional: true, repeated: true }, schema),
    );
  }

  private content(type: ComplexType, schema: Schema): Markup {
    for (const subtype of type.subtypes?.byValue.values() ?? []) this.reference(subtype, schema);
    const sequence = tag(
      'xs:sequence',
      {},
      type.elements.flatMap((element) => this.element(element, schema)),
    );
    if (!type.base) return sequence;
    return tag(
      'xs:complexContent',
      {},
      tag('xs:extension', { base: this.reference(type.base, schema) }, sequence),
    );
  }
}

function define(definitions: Map<string, Markup>, name: QName, markup: Markup): void {
  const earlier = definitions.get(name.name);
  if (earlier && earlier.join('\n') !== markup.join('\n')) {
    throw new SetupError(`The contract has two different definitions of ${expandedName(name)}; rename one`);
  }
  definitions.set(name.name, markup);
}

function restrictionsOf({ enumeration = [], facets = {} }: SimpleType): Markup {
  const stated = Object.entries(facets) as [string, string | number | undefined][];
  return [
    ...enumeration.flatMap((value) => tag('xs:enumeration', { value })),
    ...stated.flatMap(([facet, value]) => (value === undefined ? [] : tag(`xs:${facet}`, { value }))),
  ];
}

function annotation(documentation: string | undefined): Markup {
  return documentation ? tag('xs:annotation', {}, textTag('xs:documentation', documentation)) : [];
}
