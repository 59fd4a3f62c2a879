import { xmlNamespace, xsiNamespace } from '../../xml/namespaces.js';
import { type Markup, tag, textTag } from '../../xml/markup.js';
import type { ElementDeclaration, Particle, SchemaType, TextType } from './model.js';
import { isGroup } from './particles.js';

/** Optional structures deeper than this are left out, to keep a sample short. */
const deepestOptional = 3;

/** An indented example of an element, to edit and send. `?` stands for text that it cannot invent. */
export function sampleElement(element: ElementDeclaration): string {
  return sample(element, undefined, []).join('\n');
}

function sampleText({ builtin, facets, item, members }: TextType): string {
  const inner = item ?? members?.[0];
  if (facets.enumeration) return facets.enumeration[0] ?? '';
  if (facets.patterns.length > 0) return '?';
  return inner ? sampleText(inner) : (facets.minInclusive ?? facets.maxInclusive ?? builtin.example);
}

function sample(
  element: ElementDeclaration,
  outer: string | undefined,
  ancestors: readonly SchemaType[],
): Markup {
  const { name, namespace, type, fallback } = element;
  const attributes: Record<string, string> = namespace === outer ? {} : { xmlns: namespace };
  if (type.kind === 'text') return textTag(name, fallback ?? sampleText(type), attributes);
  if (type.kind === 'any' || ancestors.includes(type)) return tag(name, attributes);
  const shown = [type, ...type.subtypes].find((it) => !it.abstract) ?? type;
  const qualified = (prefix: string, uri: string, local: string): string => {
    if (uri === '' || uri === xmlNamespace) return uri === '' ? local : `xml:${local}`;
    attributes[`xmlns:${prefix}`] = uri;
    return `${prefix}:${local}`;
  };
  if (shown !== type && shown.name)
    attributes[qualified('xsi', xsiNamespace, 'type')] = qualified(
      't',
      shown.name.namespace,
      shown.name.name,
    );
  for (const [index, it] of shown.attributes.entries())
    attributes[qualified(`a${index}`, it.namespace, it.name)] = it.fallback ?? sampleText(it.type);
  if (shown.text) return textTag(name, sampleText(shown.text), attributes);

  const within = [...ancestors, type];
  function content(particle: Particle): Markup {
    if (particle.kind === 'wildcard' || (particle.min === 0 && within.length > deepestOptional)) return [];
    if (isGroup(particle))
      return particle.items.slice(0, particle.kind === 'choice' ? 1 : undefined).flatMap(content);
    return particle.min === 0 && within.includes(particle.element.type)
      ? []
      : sample(particle.element, namespace, within);
  }
  return tag(name, attributes, content(shown.content));
}
