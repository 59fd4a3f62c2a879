import { didYouMean } from '../../errors/nearest-name.js';
import type { Row } from '../../values/scalar.js';
import type { TimeZone } from '../../values/time.js';
import { attributeOf, expandedName, hasName, type XmlElement } from '../../xml/element.js';
import { escapeAttribute } from '../../xml/escape.js';
import { resolveQName, xsiNamespace } from '../../xml/namespaces.js';
import { abbreviate, isBlank, parseBoolean } from '../../xml/text.js';
import { soap11, soap12 } from '../../soap/version.js';
import { Findings } from '../findings.js';
import { matchContent } from './content.js';
import type { Attribute, ElementDeclaration, StructureType, TextType } from './model.js';
import { admits, type Term } from './particles.js';
import { Misfit, textReader, type TextReader, writeText } from './text-codec.js';

/** Reads and validates an element of the document `text`; throws one `ValidationFailed` for all that is wrong. */
export type ElementReader = (declaration: ElementDeclaration, xml: XmlElement, text: string) => unknown;

/** Their attributes, such as `mustUnderstand`, are in no message's schema. */
const protocolNamespaces = [
  xsiNamespace,
  soap11.namespace,
  soap12.namespace,
  'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd',
];

export function createElementReader(zone: TimeZone): ElementReader {
  const readers = new WeakMap<TextType, TextReader>();
  const readerOf = (type: TextType): TextReader => {
    let read = readers.get(type);
    if (!read) readers.set(type, (read = textReader(type, zone)));
    return read;
  };
  return (declaration, xml, text) => {
    const findings = new Findings(declaration.name);
    const value = new Reading(readerOf, findings, text).element(declaration, xml);
    findings.throwIfAny();
    return value;
  };
}

class Reading {
  constructor(
    private readonly readerOf: (type: TextType) => TextReader,
    private readonly findings: Findings,
    private readonly document: string,
  ) {}

  element(declaration: ElementDeclaration, xml: XmlElement): unknown {
    const { findings } = this;
    const { type } = declaration;
    const nil = parseBoolean(attributeOf(xml, xsiNamespace, 'nil') ?? '0');
    if (nil === undefined) return findings.add('type', 'has an xsi:nil that is not true, false, 1 or 0');
    if (nil && !declaration.nillable) return findings.add('required', 'cannot be nil');
    if (nil)
      return xml.children.length > 0 || !isBlank(xml.text)
        ? findings.add('type', 'is nil but has content')
        : null;
    if (type.kind === 'any') return this.asXml(xml);
    if (type.kind === 'text') {
      this.attributes({ attributes: [] }, xml, {});
      return this.simpleContent(type, declaration, xml);
    }
    const actual = this.statedType(type, xml);
    if (!actual) return undefined;
    const row: Row = actual === type ? {} : { $type: actual.label };
    this.attributes(actual, xml, row);
    if (actual.text) return Object.assign(row, { $value: this.simpleContent(actual.text, declaration, xml) });
    if (!isBlank(xml.text)) findings.add('type', 'holds text; expected only elements');
    matchContent(actual.content, xml.children, row, findings, (term, child) => this.term(term, child));
    return row;
  }

  private term(term: Term, xml: XmlElement): unknown {
    if (term.kind === 'element') return this.element(term.element, xml);
    const declaration = term.declarationOf(xml);
    if (declaration) this.element(declaration, xml);
    else if (term.strict) this.findings.add('unknown', 'is declared in no schema of the WSDL');
    return this.asXml(xml);
  }

  private statedType(type: StructureType, xml: XmlElement): StructureType | undefined {
    const stated = attributeOf(xml, xsiNamespace, 'type');
    if (stated === undefined && !type.abstract) return type;
    const name = stated === undefined ? undefined : resolveQName(xml, stated);
    const allowed = [type, ...type.subtypes].filter((it) => !it.abstract);
    const actual = allowed.find((it) => name && it.name && hasName(it.name, name));
    if (actual) return actual;
    const names = allowed.flatMap((it) => (it.name ? expandedName(it.name) : [])).join(', ') || 'none';
    return this.findings.add(
      'type',
      `has ${stated === undefined ? 'no' : 'an unknown'} xsi:type; expected ${names}`,
    );
  }

  private simpleContent(type: TextType, declaration: ElementDeclaration, xml: XmlElement): unknown {
    if (xml.children.length > 0) return this.findings.add('type', 'holds elements; expected only text');
    return this.value(type, declaration, xml, xml.text === '' ? (declaration.fallback ?? '') : xml.text);
  }

  private value(
    type: TextType,
    { fixed, fallback = '' }: Attribute | ElementDeclaration,
    xml: XmlElement,
    text: string,
    child?: string,
  ): unknown {
    const read = this.readerOf(type);
    const value = read(text);
    if (value instanceof Misfit) return this.findings.add(value.rule, value.message, child);
    const only = fixed ? read(fallback) : undefined;
    if (fixed && (only instanceof Misfit || writeText(type, only) !== writeText(type, value)))
      return this.findings.add('enum', `must be ${fallback}`, child);
    if (type.builtin.xsd !== 'QName') return value;
    const name = resolveQName(xml, text);
    return name ? expandedName(name) : this.findings.add('type', 'has a prefix that is not declared', child);
  }

  private attributes(
    type: Pick<StructureType, 'attributes' | 'anyAttribute'>,
    xml: XmlElement,
    row: Row,
  ): void {
    for (const declared of type.attributes) {
      const sent = attributeOf(xml, declared.namespace, declared.name);
      const text = sent ?? declared.fallback;
      if (sent === undefined && declared.required)
        this.findings.add('required', 'is required', `@${declared.name}`);
      else if (text !== undefined)
        row[declared.property] = this.value(declared.type, declared, xml, text, `@${declared.name}`);
    }
    const further: [string, string][] = [];
    for (const sent of xml.attributes) {
      if (protocolNamespaces.includes(sent.namespace) || type.attributes.some((it) => hasName(it, sent)))
        continue;
      const name = expandedName(sent);
      if (type.anyAttribute && admits(type.anyAttribute, sent.namespace)) further.push([name, sent.value]);
      else {
        const hint = didYouMean(abbreviate(name), type.attributes.map(expandedName));
        this.findings.add('unknown', `has the unknown attribute "${abbreviate(name)}"${hint}`);
      }
    }
    if (further.length > 0) row.$attributes = Object.fromEntries(further);
  }

  /** The element as it was sent, with the outer namespace declarations that it needs to stand alone. */
  private asXml(xml: XmlElement): string {
    const text = this.document.slice(xml.start, xml.end);
    const startTag = /^(?:[^"'>]+|"[^"]*"|'[^']*')*/.exec(text)?.[0].replace(/"[^"]*"|'[^']*'/g, '') ?? '';
    const own = new Set(
      Array.from(startTag.matchAll(/\sxmlns(?::([^\s=]+))?\s*=/g), ([, prefix = '']) => prefix),
    );
    // A prefix may also be used in a value, as in xsi:type.
    const used = new Set([
      '',
      ...Array.from(text.matchAll(/(?<![^\s<>"'/])([^\s<>"'/:=]+):/g), ([, prefix = '']) => prefix),
    ]);
    let declarations = '';
    for (const prefix of used) {
      const namespace = xml.prefixes[prefix];
      if (namespace && prefix !== 'xml' && !own.has(prefix))
        declarations += ` xmlns${prefix && `:${prefix}`}="${escapeAttribute(namespace)}"`;
    }
    const afterName = text.search(/[\s/>]/);
    return text.slice(0, afterName) + declarations + text.slice(afterName);
  }
}
