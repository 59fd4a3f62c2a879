import { didYouMean } from '../../errors/nearest-name.js';
import { messageOf } from '../../errors/setup-error.js';
import type { Row } from '../../values/scalar.js';
import type { QName } from '../../xml/element.js';
import { escapeAttribute } from '../../xml/escape.js';
import { xmlNamespace, xsiNamespace } from '../../xml/namespaces.js';
import { parseXml } from '../../xml/parse.js';
import { unlimited } from './documents.js';
import type { ElementDeclaration, Group, Particle, StructureType, TextType } from './model.js';
import { holdersOf, isGroup, mayBeEmpty } from './particles.js';
import type { ElementReader } from './reader.js';
import { writeText } from './text-codec.js';

/**
 * Writes an element as a fragment that declares its namespaces, and reads it back, so that nothing invalid is
 * sent. Properties that its type lacks are left out, or with `strict` refused.
 * What it throws is a mistake of the caller's code.
 */
export function writeElement(
  declaration: ElementDeclaration,
  value: unknown,
  read: ElementReader,
  { strict = false } = {},
): string {
  const writing = new Writing(strict);
  let xml: string;
  try {
    xml = writing.root(declaration, value);
  } catch (cause) {
    throw new TypeError(`${writing.path.join('.')}: ${messageOf(cause)}`, { cause });
  }
  try {
    read(declaration, parseXml(xml, unlimited), xml);
  } catch (cause) {
    throw new TypeError(messageOf(cause), { cause });
  }
  return xml;
}

function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

function nameIn(value: unknown): QName {
  const found = typeof value === 'string' ? /^(?:\{([^]*)\})?([^\s<>&"'=/:{}]+)$/.exec(value) : null;
  const [, namespace = '', name] = found ?? [];
  if (name === undefined) throw new TypeError('expected a name such as "{urn:example}name"');
  return { namespace, name };
}

function asRow(value: unknown): Row {
  if (typeof value !== 'object' || Array.isArray(value)) throw new TypeError('expected an object');
  return value as Row;
}

/** Whether the row has something to write for a particle that holds a value. */
function isGiven(particle: Particle, row: Row): boolean {
  const value = row[particle.property];
  if (particle.max > 1 && Array.isArray(value)) return value.length > 0;
  if (value === null) return particle.max === 1 && particle.kind === 'element' && particle.element.nillable;
  return value !== undefined;
}

/** Whether the row has all that a particle requires. */
function isComplete(particle: Particle, row: Row): boolean {
  if (mayBeEmpty(particle)) return true;
  if (!isGroup(particle) || particle.max > 1) return isGiven(particle, row);
  return particle.items[particle.kind === 'choice' ? 'some' : 'every']((it) => isComplete(it, row));
}

function branchFor(choice: Group, row: Row): Particle | undefined {
  const holders = choice.items.flatMap(holdersOf).filter((it) => isGiven(it, row));
  const given = [...new Set(holders.map(({ property }) => property))];
  if (given.length === 0) return undefined;
  const fitting = choice.items.filter((item) =>
    given.every((name) => holdersOf(item).some((it) => it.property === name)),
  );
  if (fitting.length === 0) throw new TypeError(`${given.join(' and ')} exclude each other`);
  return fitting.find((it) => isComplete(it, row)) ?? fitting[0];
}

function refuseUnknown(row: Row, { items }: Group, others: readonly string[]): void {
  const known = [...items.flatMap(holdersOf).map(({ property }) => property), ...others];
  const unknown = Object.keys(row).find((name) => !known.includes(name));
  if (unknown !== undefined) throw new TypeError(`has no "${unknown}"${didYouMean(unknown, known)}`);
}

/** Declares no default namespace, so unqualified elements and raw XML need no care. */
class Writing {
  /** Left as it stands by an error. */
  readonly path: string[] = [];
  private readonly prefixes = new Map<string, string>();

  constructor(private readonly strict: boolean) {}

  root(declaration: ElementDeclaration, value: unknown): string {
    // A response without content, as of a void method, needs no value.
    const xml = this.element(
      declaration,
      value === undefined && declaration.type.kind === 'structure' ? {} : value,
    );
    const declarations = [...this.prefixes].map(
      ([uri, prefix]) => ` xmlns:${prefix}="${escapeAttribute(uri)}"`,
    );
    return xml.replace(/^<[^\s/>]+/, (start) => start + declarations.join(''));
  }

  private qualified({ namespace, name }: QName): string {
    if (namespace === '') return name;
    if (namespace === xmlNamespace) return `xml:${name}`;
    const prefix =
      this.prefixes.get(namespace) ?? (namespace === xsiNamespace ? 'xsi' : `ns${this.prefixes.size + 1}`);
    this.prefixes.set(namespace, prefix);
    return `${prefix}:${name}`;
  }

  private text(type: TextType, value: unknown): string {
    return type.builtin.xsd === 'QName' ? this.qualified(nameIn(value)) : writeText(type, value);
  }

  private attribute(name: QName, escaped: string): string {
    return ` ${this.qualified(name)}="${escaped}"`;
  }

  private element(declaration: ElementDeclaration, value: unknown): string {
    const { type } = declaration;
    this.path.push(declaration.name);
    let xml: string;
    if (isAbsent(value)) {
      if (!declaration.nillable) throw new TypeError('has no value');
      xml = `<${this.qualified(declaration)}${this.attribute({ namespace: xsiNamespace, name: 'nil' }, 'true')}/>`;
    } else if (type.kind === 'any') xml = rawElement(value);
    else {
      const tag = this.qualified(declaration);
      xml = `<${tag}${type.kind === 'text' ? `>${this.text(type, value)}` : this.structure(type, asRow(value))}</${tag}>`;
    }
    this.path.pop();
    return xml;
  }

  /** From the attributes to just before the end tag. */
  private structure(declared: StructureType, row: Row): string {
    const type = [declared, ...declared.subtypes].find(
      ({ label }) => label === (row.$type ?? declared.label),
    );
    if (!type) throw new TypeError(`its $type is neither ${declared.label} nor derived from it`);
    const own = ['$type', ...(type.text ? ['$value'] : []), ...(type.anyAttribute ? ['$attributes'] : [])];
    if (this.strict) refuseUnknown(row, type.content, [...own, ...type.attributes.map((it) => it.property)]);
    let xml = '';
    if (type !== declared && type.name)
      xml += this.attribute({ namespace: xsiNamespace, name: 'type' }, this.qualified(type.name));
    for (const attribute of type.attributes) {
      const value = row[attribute.property];
      if (isAbsent(value)) continue;
      this.path.push(`@${attribute.name}`);
      const text = this.text(attribute.type, value);
      xml += this.attribute(attribute, text.replace(/["\t\n]/g, escapeAttribute));
      this.path.pop();
    }
    for (const [key, value] of Object.entries(type.anyAttribute ? asRow(row.$attributes ?? {}) : {})) {
      if (typeof value !== 'string') throw new TypeError('$attributes must hold text');
      xml += this.attribute(nameIn(key), escapeAttribute(value));
    }
    return `${xml}>${type.text ? this.text(type.text, row.$value) : this.group(type.content, row)}`;
  }

  private group(group: Group, row: Row): string {
    const items = group.kind === 'choice' ? [branchFor(group, row) ?? []].flat() : group.items;
    return items.map((it) => this.particle(it, row)).join('');
  }

  private particle(particle: Particle, row: Row): string {
    if (isGroup(particle) && particle.max === 1)
      return particle.min > 0 || holdersOf(particle).some((it) => isGiven(it, row))
        ? this.group(particle, row)
        : '';
    const value = row[particle.property];
    const write = (one: unknown): string => {
      if (isGroup(particle) && this.strict) refuseUnknown(asRow(one), particle, []);
      if (isGroup(particle)) return this.group(particle, asRow(one));
      return particle.kind === 'element' ? this.element(particle.element, one) : rawElement(one);
    };
    if (particle.max === 1) return particle.min > 0 || isGiven(particle, row) ? write(value) : '';
    if (isAbsent(value)) return '';
    if (!Array.isArray(value)) throw new TypeError(`${particle.property} must be an array`);
    return value.map(write).join('');
  }
}

/** Parsed alone first, so that it cannot close an element around it. */
function rawElement(value: unknown): string {
  if (typeof value !== 'string') throw new TypeError('expected the XML of an element, as a string');
  const { start, end } = parseXml(value, unlimited);
  return value.slice(start, end);
}
