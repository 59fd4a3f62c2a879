import type {
  ElementDeclaration,
  GivenOperation,
  Group,
  Particle,
  SchemaType,
  StructureType,
  TextType,
} from './model.js';
import { holdersOf, isGroup, mayBeEmpty, takeName } from './particles.js';

/** Names that the declarations use themselves. */
const reserved = ['Operations', 'Date', 'Uint8Array', 'Record', 'Array'];

/** A name as the key of an object literal or type. */
export function keyText(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
}

export function commentLines(text: string | undefined): string[] {
  return text ? [`/** ${text.replaceAll('*/', '* /')} */`] : [];
}

function block(lines: readonly string[]): string {
  return lines.length === 0 ? 'object' : `{\n${lines.join('\n').replace(/^/gm, '  ')}\n}`;
}

function textType({ builtin, facets, item }: TextType): string {
  if (item) return arrayOf(textType(item));
  const isWords = facets.enumeration && builtin.value === 'string' && !builtin.order;
  return isWords ? facets.enumeration.map((it) => JSON.stringify(it)).join(' | ') : builtin.value;
}

function arrayOf(type: string): string {
  return /^\w+$/.test(type) ? `${type}[]` : `Array<${type}>`;
}

/** The TypeScript types of a WSDL's messages: an interface for each complex type, and `Operations`. */
export function typeDeclarations(operations: readonly GivenOperation[]): string {
  const taken = new Set(reserved);
  const names = new Map<StructureType, string>();

  function nameOf(type: StructureType): string {
    const word = (type.name?.name ?? type.label).replace(/\W/g, '_').replace(/^./, (it) => it.toUpperCase());
    const name = names.get(type) ?? takeName(word, taken);
    names.set(type, name);
    return name;
  }

  function typeText(type: SchemaType): string {
    if (type.kind !== 'structure') return type.kind === 'any' ? 'string' : textType(type);
    if (type.subtypes.length === 0) return nameOf(type);
    const forms = [type, ...type.subtypes].filter((it) => !it.abstract);
    const tagged = forms.map(
      (it) => `({ $type${it === type ? '?' : ''}: ${JSON.stringify(it.label)} } & ${nameOf(it)})`,
    );
    return tagged.join(' | ') || 'never';
  }

  function valueText({ type, nillable }: ElementDeclaration): string {
    return typeText(type) + (nillable ? ' | null' : '');
  }

  function holderText(particle: Particle): string {
    const one = isGroup(particle)
      ? block(members({ ...particle, min: 1, max: 1 }))
      : particle.kind === 'element'
        ? valueText(particle.element)
        : 'string';
    return particle.max > 1 ? arrayOf(one) : one;
  }

  function members(content: Group): string[] {
    const [holders, required] = [holdersOf(content), requiredIn(content)];
    return [...new Set(holders.map(({ property }) => property))].flatMap((property) => {
      const sharing = holders.filter((it) => it.property === property);
      const [first] = sharing;
      return [
        ...commentLines(first?.kind === 'element' ? first.element.documentation : undefined),
        `${keyText(property)}${required.includes(property) ? '' : '?'}: ${[...new Set(sharing.map(holderText))].join(' | ')};`,
      ];
    });
  }

  function declaration([type, name]: [StructureType, string]): string {
    const lines = [
      ...type.attributes.flatMap((it) => [
        ...commentLines(it.documentation),
        `${keyText(it.property)}${it.required ? '' : '?'}: ${textType(it.type)};`,
      ]),
      ...(type.anyAttribute ? ['$attributes?: Record<string, string>;'] : []),
      ...(type.text ? [`$value: ${textType(type.text)};`] : members(type.content)),
    ];
    const head =
      lines.length > 0 ? `export interface ${name} ${block(lines)}` : `export type ${name} = object;`;
    return [...commentLines(type.documentation), head].join('\n');
  }

  const headers = (blocks: readonly ElementDeclaration[] = []): string =>
    block(blocks.map((it) => `${keyText(it.name)}?: ${valueText(it)};`));
  const signatures = operations.flatMap(({ name, documentation, input, output, faults }) => [
    ...commentLines(documentation),
    `${keyText(name)}: ${block([
      `input: ${valueText(input.body)};`,
      `output: ${output ? valueText(output.body) : 'void'};`,
      `headers: ${headers(input.headers)};`,
      `responseHeaders: ${headers(output?.headers)};`,
      `faults: ${block([...faults].map(([fault, detail]) => `${keyText(fault)}: ${valueText(detail)};`))};`,
    ])};`,
  ]);
  const parts = [
    '// Written from the WSDL by every build. Do not edit.',
    `export interface Operations ${block(signatures)}`,
  ];
  // Declaring a type may name further ones, which the loop then reaches too.
  for (const entry of names) parts.push(declaration(entry));
  return `${parts.join('\n\n')}\n`;
}

/** The properties that every valid row has. */
function requiredIn(particle: Particle): string[] {
  if (particle.min === 0) return [];
  if (!isGroup(particle)) return [particle.property];
  const each = particle.items.map(requiredIn);
  if (particle.max > 1) return mayBeEmpty(particle) ? [] : [particle.property];
  return each.flat().filter((name) => particle.kind !== 'choice' || each.every((it) => it.includes(name)));
}
