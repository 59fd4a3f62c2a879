import { SaxesParser } from 'saxes';
import { GatewayError } from '../errors/gateway-error.js';
import type { QName, XmlAttribute, XmlElement } from './element.js';
import { type Declaration, documentScope, innerScope, isAllowed, type Scope } from './scope.js';
import { flatten } from './text.js';

export interface XmlLimits {
  readonly elementDepth: number;
  /** In the document. An attribute counts as one, unless it declares a namespace. */
  readonly elements: number;
  /** On one element, namespace declarations included. */
  readonly attributes: number;
}

type Unfinished = { -readonly [Key in keyof XmlElement]: XmlElement[Key] };

interface OpenElement {
  readonly element: Unfinished;
  readonly scope: Scope;
  /** Where its children begin among the finished elements. */
  readonly firstChild: number;
}

const none: readonly never[] = [];
const chunkLength = 256 * 1024;
/** A new binding of a prefix takes about as much memory as this many elements. */
const bindingCost = 10;
/** Longer than any real name or namespace, and short enough for V8 to hash by content. */
const longestName = 4096;

/**
 * Parses a namespace-well-formed XML 1.0 document without a DOCTYPE. An error gives line and column but
 * quotes nothing, since the text at that place may be a key.
 */
export function parseXml(text: string, limits: XmlLimits): XmlElement {
  return new TreeBuilder(text, limits).build();
}

/** saxes checks the syntax. Namespaces are resolved here, which is faster and bounds their memory. */
class TreeBuilder {
  private readonly parser = new SaxesParser({
    xmlns: false,
    position: false,
    defaultXMLVersion: '1.0',
    forceXMLVersion: true,
  });
  private readonly open: OpenElement[] = [];
  private readonly finished: XmlElement[] = [];
  private readonly outermost = documentScope();
  /** Blank lines before the declaration are not XML, but templates leave them. */
  private readonly skipped: number;
  private pending: { readonly name: string; readonly value: string }[] = [];
  private elements = 0;
  private bindings = 0;

  constructor(
    private readonly text: string,
    private readonly limits: XmlLimits,
  ) {
    this.skipped = Math.max(0, text.search(/[^ \t\r\n\uFEFF]/));
  }

  build(): XmlElement {
    const { parser, text } = this;
    parser.on('error', (error) => this.fail(error.message.replace(/: .*|\.$/s, '')));
    parser.on('doctype', () => {
      throw new GatewayError('MalformedMessage', 'SOAP forbids a DOCTYPE declaration; remove it');
    });
    parser.on('attribute', (attribute) => this.addAttribute(attribute));
    parser.on('opentag', ({ name }) => this.openElement(name));
    parser.on('text', (characters) => this.addText(characters));
    parser.on('cdata', (characters) => this.addText(characters));
    parser.on('closetag', () => this.closeElement());
    for (let at = this.skipped; at < text.length; at += chunkLength) {
      parser.write(text.slice(at, at + chunkLength));
      flatten(parser['text']);
      flatten(parser['entity']);
    }
    parser.close();
    return this.finished[0] ?? this.fail('there is no root element');
  }

  private get position(): number {
    return this.skipped + this.parser.position;
  }

  private addAttribute(attribute: { readonly name: string; readonly value: string }): void {
    const most = this.limits.attributes;
    if (this.pending.length === most)
      this.exceed(`An element has more than ${most} attributes`, 'attributes');
    flatten(attribute.value);
    this.pending.push(attribute);
  }

  private countBindings(count: number): void {
    const most = Math.max(this.limits.attributes, Math.floor(this.limits.elements / bindingCost));
    this.bindings += count;
    if (this.bindings > most) {
      this.exceed(`The message has more than ${most} different namespace declarations`, 'elements');
    }
  }

  private openElement(qualified: string): void {
    const { elementDepth, elements } = this.limits;
    if (this.open.length === elementDepth) {
      this.exceed(`Elements are nested more than ${elementDepth} deep`, 'elementDepth');
    }
    let scope = this.open.at(-1)?.scope ?? this.outermost;
    let attributes: readonly XmlAttribute[] = none;
    if (this.pending.length > 0) {
      scope = this.declare(scope);
      attributes = this.resolveAttributes(scope);
      this.pending = [];
    }
    this.elements += 1 + attributes.length;
    if (this.elements > elements) {
      this.exceed(`The message has more than ${elements} elements and attributes`, 'elements');
    }
    const { namespace, name } = this.resolve(qualified, scope, scope.prefixes[''] ?? '');
    const { prefixes } = scope;
    // A start tag holds no other "<", not even in an attribute value.
    const start = this.text.lastIndexOf('<', this.position - 1);
    const element = { namespace, name, attributes, children: none, text: '', prefixes, start, end: start };
    this.open.push({ element, scope, firstChild: this.finished.length });
  }

  private declare(outer: Scope): Scope {
    const declarations: Declaration[] = [];
    for (const { name, value } of this.pending) {
      if (!isDeclaration(name)) continue;
      if (name !== 'xmlns') this.checkName(name, name.indexOf(':'));
      if (value.length > longestName) this.fail(`a namespace is longer than ${longestName} characters`);
      const declaration: Declaration = [name.slice('xmlns:'.length), value.trim()];
      if (!isAllowed(declaration)) this.fail('this namespace declaration is not allowed');
      if (outer.prefixes[declaration[0]] !== declaration[1]) declarations.push(declaration);
    }
    if (declarations.length === 0) return outer;
    return innerScope(outer, declarations, () => this.countBindings(declarations.length));
  }

  private resolveAttributes(scope: Scope): readonly XmlAttribute[] {
    const attributes = this.pending
      .filter(({ name }) => !isDeclaration(name))
      .map(({ name: qualified, value }) => {
        const { namespace, name } = this.resolve(qualified, scope, '');
        return { namespace, name, value };
      });
    if (attributes.length > 1 && hasDuplicate(attributes)) this.fail('duplicate attribute');
    return attributes.length > 0 ? attributes : none;
  }

  private resolve(qualified: string, scope: Scope, unprefixed: string): QName {
    const colon = qualified.indexOf(':');
    this.checkName(qualified, colon);
    if (colon < 0) return { namespace: unprefixed, name: qualified };
    const namespace = scope.prefixes[qualified.slice(0, colon)];
    if (namespace === undefined) this.fail('a namespace prefix is not declared');
    return { namespace, name: qualified.slice(colon + 1) };
  }

  private checkName(qualified: string, colon: number): void {
    if (qualified.length > longestName) this.fail(`a name is longer than ${longestName} characters`);
    if (colon < 0) return;
    if (colon === 0 || !startsName(qualified.charCodeAt(colon + 1)) || qualified.includes(':', colon + 1)) {
      this.fail('malformed name');
    }
  }

  private addText(characters: string): void {
    const parent = this.open.at(-1);
    if (!parent) return;
    flatten(characters);
    parent.element.text += characters;
  }

  private closeElement(): void {
    const closed = this.open.pop();
    if (!closed) return;
    const { element, firstChild } = closed;
    if (this.finished.length > firstChild) element.children = this.finished.splice(firstChild);
    flatten(element.text);
    element.end = this.position;
    this.finished.push(element);
  }

  private fail(reason: string): never {
    throw new GatewayError('MalformedMessage', `The XML is not well-formed at ${this.place()}: ${reason}`);
  }

  private exceed(what: string, limit: keyof XmlLimits): never {
    throw new GatewayError('LimitExceeded', `${what} (limit ${limit}), at ${this.place()}`);
  }

  private place(): string {
    const blankLines = this.text.slice(0, this.skipped);
    let line = this.parser.line;
    for (let at = blankLines.indexOf('\n'); at >= 0; at = blankLines.indexOf('\n', at + 1)) line++;
    const indent = this.parser.line === 1 ? blankLines.length - blankLines.lastIndexOf('\n') - 1 : 0;
    return `line ${line}, column ${Math.max(1, indent + this.parser.column)}`;
  }
}

function isDeclaration(name: string): boolean {
  return name === 'xmlns' || name.startsWith('xmlns:');
}

/** Given a character that may stand in a name, whether it may stand first (XML 1.0 §2.3). */
function startsName(code: number): boolean {
  if (code < 0x80 || Number.isNaN(code)) return code >= 0x41;
  return code !== 0xb7 && code !== 0x203f && code !== 0x2040 && (code < 0x300 || code > 0x36f);
}

/** Two prefixes may stand for one namespace, which saxes cannot see. */
function hasDuplicate(attributes: readonly XmlAttribute[]): boolean {
  const namesByNamespace = new Map<string, Set<string>>();
  return attributes.some(({ namespace, name }) => {
    const names = namesByNamespace.get(namespace) ?? new Set();
    if (names.has(name)) return true;
    namesByNamespace.set(namespace, names.add(name));
    return false;
  });
}
