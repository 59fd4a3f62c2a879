import { messageOf } from '../../errors/setup-error.js';
import { timeZoneNamed } from '../../values/time.js';
import { attributeOf, type QName } from '../../xml/element.js';
import { xsdNamespace } from '../../xml/namespaces.js';
import { builtins, stringBuiltin } from './builtins.js';
import { attribute } from './documents.js';
import { boundFacets, countFacets, type SchemaFacets, type TextType } from './model.js';
import { patternOf } from './pattern.js';
import {
  type Definitions,
  partsOf,
  type Place,
  problem,
  qualify,
  referenceOf,
  unsupported,
} from './schema-index.js';

export const plainText: TextType = { kind: 'text', builtin: stringBuiltin, facets: { patterns: [] } };

const deepestDerivation = 100;
/** What may stand beside the facets in a restriction. */
const notFacets = ['simpleType', 'attribute', 'attributeGroup', 'anyAttribute'];

/** Reads simple types. */
export class TextTypes {
  private depth = 0;

  constructor(private readonly definitions: Definitions) {}

  named(name: QName, from: Place): TextType {
    if (name.namespace !== xsdNamespace) return this.read(this.definitions.find('type', name, from));
    if (name.name === 'NMTOKENS' || name.name === 'IDREFS')
      return { ...plainText, item: this.named({ ...name, name: name.name.slice(0, -1) }, from) };
    const builtin = builtins.get(name.name);
    if (!builtin) throw unsupported(from, `the type xs:${name.name}`);
    return { ...plainText, builtin };
  }

  /** The type that an attribute of that name refers to, or else the one written inside. */
  of(place: Place, key: string): TextType | undefined {
    const [name, [inner]] = [referenceOf(place, key), partsOf(place, 'simpleType')];
    return name ? this.named(name, place) : inner && this.read(inner);
  }

  read(place: Place): TextType {
    const [step] = partsOf(place, 'restriction', 'list', 'union');
    if (!step || place.node.name !== 'simpleType') throw problem(place, 'expected a simple type');
    if (this.depth === deepestDerivation) throw problem(place, 'this type is derived from itself');
    this.depth++;
    try {
      return this.derive(step);
    } finally {
      this.depth--;
    }
  }

  private derive(step: Place): TextType {
    if (step.node.name === 'union') {
      const named = attribute(step.node, 'memberTypes')?.match(/\S+/g) ?? [];
      const members = [
        ...named.map((it) => this.named(qualify(step, it), step)),
        ...partsOf(step, 'simpleType').map((it) => this.read(it)),
      ];
      return { ...plainText, members };
    }
    const isList = step.node.name === 'list';
    const base = this.of(step, isList ? 'itemType' : 'base');
    if (isList && base?.builtin.xsd === 'QName') throw unsupported(step, 'a list of xs:QName');
    if (!base) throw problem(step, `this ${step.node.name} names no type`);
    return isList ? { ...plainText, item: base } : restrict(base, step);
  }
}

export function restrict(base: TextType, restriction: Place): TextType {
  const own: { -readonly [Name in keyof SchemaFacets]?: SchemaFacets[Name] } = {};
  const [enumeration, patterns]: [string[], string[]] = [[], []];
  for (const facet of partsOf(restriction)) {
    const { name } = facet.node;
    const value = attributeOf(facet.node, '', 'value') ?? '';
    const [bound, count] = [boundFacets.find((it) => it === name), countFacets.find((it) => it === name)];
    if (name === 'enumeration') enumeration.push(value);
    else if (name === 'pattern') patterns.push(checkedPattern(facet, value));
    else if (name === 'whiteSpace') own.whiteSpace = value.trim();
    else if (name === 'length') own.minLength = own.maxLength = countIn(facet, value);
    else if (count) own[count] = countIn(facet, value);
    else if (bound) own[bound] = checkedBound(facet, value.trim(), base);
    else if (!notFacets.includes(name)) throw unsupported(facet, `xs:${name}`);
  }
  if (enumeration.length > 0 && base.builtin.xsd === 'QName')
    throw unsupported(restriction, 'an enumeration of xs:QName');
  if (enumeration.length > 0) own.enumeration = enumeration;
  if (patterns.length > 0) own.patterns = [...base.facets.patterns, patterns.join('|')];
  return { ...base, facets: { ...base.facets, ...own } };
}

export function countIn(place: Place, text: string): number {
  if (!/^\s*\+?\d+\s*$/.test(text)) throw problem(place, `"${text}" is not a count`);
  return Number(text);
}

function checkedPattern(facet: Place, pattern: string): string {
  try {
    patternOf(pattern);
    return pattern;
  } catch (error) {
    throw unsupported(facet, `the pattern "${pattern}" (${messageOf(error).split(': ').at(-1)})`);
  }
}

function checkedBound(facet: Place, text: string, { builtin }: TextType): string {
  if (!builtin.order) throw unsupported(facet, `xs:${facet.node.name} on an xs:${builtin.xsd}`);
  if (builtin.parse(text, timeZoneNamed('UTC')) === undefined)
    throw problem(facet, `"${text}" is not ${builtin.expected}`);
  return text;
}
