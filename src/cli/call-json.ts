import { didYouMean } from '../errors/nearest-name.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { Decimal } from '../values/decimal.js';
import type { Row } from '../values/scalar.js';
import { attributeOf, type XmlElement } from '../xml/element.js';
import { escapeText } from '../xml/escape.js';
import { resolveQName, xsiNamespace } from '../xml/namespaces.js';
import { parseBoolean } from '../xml/text.js';

/** The part of strong-soap's description of an element that is used here. */
export interface Descriptor {
  readonly qname: { readonly name: string; readonly nsURI: string };
  type?: {
    readonly name: string;
    readonly anonymous?: { readonly restriction?: { readonly $base: string } };
  };
  readonly isMany: boolean;
  readonly isSimple: boolean;
  readonly isNillable?: boolean;
  readonly elements: readonly Descriptor[];
}

/** The elements of a named type, which `$type` in JSON and `xsi:type` in XML refer to. */
export type ElementsOfType = (namespace: string, name: string) => readonly Descriptor[] | undefined;

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const withExponent = /^-?\d+(?:\.\d+)?e[+-]?\d{1,3}$/i;
const exactTypes = new Set(['int', 'long', 'decimal']);
const xsdTypes = new WeakMap<Descriptor, string>();

/** Parses JSON with each number as its text, since `JSON.parse` would round it. */
export function parseExactJson(text: string): unknown {
  try {
    JSON.parse(text);
  } catch (error) {
    throw new SetupError(`The input is not valid JSON: ${messageOf(error)}`);
  }
  return JSON.parse(text.replace(stringOrNumber, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}

/** What strong-soap is to send for an element. Values go as ready-made text, which it leaves alone. */
export function toArgument(
  value: unknown,
  element: Descriptor,
  typeNamed: ElementsOfType,
  path = '',
): unknown {
  const refuse = (problem: string): SetupError => new SetupError(`${path || 'The input'}: ${problem}`);
  if (value === null) {
    if (!element.isNillable) throw refuse('cannot be null; leave it out instead');
    return null;
  }
  if (element.isSimple) {
    if (typeof value !== 'string' && typeof value !== 'boolean') throw refuse('expected a single value');
    const text = String(value);
    const expand = exactTypes.has(xsdTypeOf(element)) && withExponent.test(text);
    return { $xml: expand ? new Decimal(text).toFixed() : escapeText(text) };
  }
  if (typeof value !== 'object') throw refuse('expected an object');
  if (!Array.isArray(value)) return toChildren(value as Row, element, typeNamed, path);
  const [item, other] = element.elements;
  if (!item?.isMany || other) throw refuse('expected an object, not an array');
  return { [item.qname.name]: toEach(value, item, typeNamed, path) };
}

function toChildren(
  { $type, ...row }: Row,
  element: Descriptor,
  typeNamed: ElementsOfType,
  path: string,
): Row {
  const xmlns = element.qname.nsURI;
  const elements =
    $type === undefined ? element.elements : typeof $type === 'string' && typeNamed(xmlns, $type);
  if (!elements) throw new SetupError(`${path}.$type: the service has no such type`);
  const children = Object.entries(row).map(([name, value]): [string, unknown] => {
    const childPath = path ? `${path}.${name}` : name;
    const child = elements.find(({ qname }) => qname.name === name);
    if (!child) {
      const known = elements.map(({ qname }) => qname.name);
      throw new SetupError(`${childPath}: is not a known element${didYouMean(name, known)}`);
    }
    const convert = child.isMany ? toEach : toArgument;
    return [name, convert(value, child, typeNamed, childPath)];
  });
  if ($type !== undefined) children.push(['$attributes', { $xsiType: { type: $type, xmlns } }]);
  return Object.fromEntries(children);
}

function toEach(values: unknown, element: Descriptor, typeNamed: ElementsOfType, path: string): unknown[] {
  const items: unknown[] = Array.isArray(values) ? values : [values];
  return items.map((item, index) => toArgument(item, element, typeNamed, `${path}[${index}]`));
}

/** A response as JSON. strong-soap's own reading trims strings and rounds longs and decimals. */
export function toJson(xml: XmlElement, element: Descriptor | undefined, typeNamed: ElementsOfType): unknown {
  if (parseBoolean(attributeOf(xml, xsiNamespace, 'nil') ?? '')) return null;
  if (element?.isSimple ?? xml.children.length === 0)
    return jsonValue(xml.text, element ? xsdTypeOf(element) : '');
  const stated = attributeOf(xml, xsiNamespace, 'type');
  const type = stated === undefined ? undefined : resolveQName(xml, stated);
  const elements = (type && typeNamed(type.namespace, type.name)) ?? element?.elements ?? [];
  const row = new Map<string, unknown>(type ? [['$type', type.name]] : []);
  for (const { qname, isMany } of elements) if (isMany) row.set(qname.name, []);
  for (const child of xml.children) {
    const described = elements.find(({ qname }) => qname.name === child.name);
    const value = toJson(child, described, typeNamed);
    if (described?.isMany) (row.get(child.name) as unknown[]).push(value);
    else row.set(child.name, value);
  }
  return Object.fromEntries(row);
}

/** Longs and decimals stay strings: whatever reads the output may round a JSON number. */
function jsonValue(text: string, xsdType: string): unknown {
  if (xsdType === 'boolean') return parseBoolean(text);
  return (xsdType === 'int' || xsdType === 'double') && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** Also hides the type from strong-soap, which would rewrite dates and times in the machine's zone. */
function xsdTypeOf(element: Descriptor): string {
  const { type } = element;
  if (type) xsdTypes.set(element, type.anonymous?.restriction?.$base.replace(/^.*:/, '') ?? type.name);
  element.type = undefined;
  return xsdTypes.get(element) ?? 'string';
}
