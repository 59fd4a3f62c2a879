import { expandedName, hasName, type QName } from '../../xml/element.js';
import { isInherited } from '../members.js';
import type { ElementParticle, Group, Namespaces, Particle, Wildcard } from './model.js';

export type Term = ElementParticle | Wildcard;

export function isGroup(particle: Particle): particle is Group {
  return 'items' in particle;
}

export function sequenceOf(items: readonly Particle[]): Group {
  return { kind: 'sequence', items, min: 1, max: 1, property: '' };
}

export function admits({ listed, except }: Namespaces, namespace: string): boolean {
  return listed.includes(namespace) !== except;
}

export function matches(term: Term, name: QName): boolean {
  return term.kind === 'element' ? hasName(name, term.element) : admits(term.namespaces, name.namespace);
}

/** The elements and wildcards at any depth. */
export function termsOf(particle: Particle): Term[] {
  return isGroup(particle) ? particle.items.flatMap(termsOf) : [particle];
}

/** The particles whose values stand in the row that this one is read into. */
export function holdersOf(particle: Particle): Particle[] {
  return isGroup(particle) && particle.max === 1 ? particle.items.flatMap(holdersOf) : [particle];
}

export function mayBeEmpty(particle: Particle): boolean {
  if (particle.min === 0) return true;
  if (!isGroup(particle)) return false;
  return particle.kind === 'choice' ? particle.items.some(mayBeEmpty) : particle.items.every(mayBeEmpty);
}

export function mayStartWith(particle: Particle, name: QName): boolean {
  if (!isGroup(particle)) return matches(particle, name);
  for (const item of particle.items) {
    if (mayStartWith(item, name)) return true;
    if (particle.kind === 'sequence' && !mayBeEmpty(item)) break;
  }
  return false;
}

/** The first of `name`, `name2`, `name3` and so on that is free; it is then taken. */
export function takeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
  taken.add(name);
  return name;
}

/** A row is a plain object, which seems to have a `constructor` already. */
export function propertyFor(name: string): string {
  return isInherited(name) ? `${name}_` : name;
}

/**
 * Gives each particle its key in the row. Branches of a choice share the key of an element that they both
 * have, since only one occurs; `owners` says what each key stands for.
 */
export function withProperties(group: Group, taken: Set<string>, owners = new Map<string, unknown>()): Group {
  const before = [...taken];
  const items = group.items.map((item): Particle => {
    const own = group.kind === 'choice' ? new Set(before) : taken;
    const named = withProperty(item, own, owners);
    for (const name of own) taken.add(name);
    return named;
  });
  return { ...group, items };
}

function withProperty(particle: Particle, taken: Set<string>, owners: Map<string, unknown>): Particle {
  if (isGroup(particle) && particle.max === 1) return withProperties(particle, taken, owners);
  const isElement = particle.kind === 'element';
  const wanted = isElement ? propertyFor(particle.element.name) : isGroup(particle) ? '$items' : '$any';
  const owner = isElement ? `${expandedName(particle.element)} ${particle.max > 1}` : particle;
  let property = takeName(wanted, taken);
  while ((owners.get(property) ?? owner) !== owner) property = takeName(wanted, taken);
  owners.set(property, owner);
  return { ...(isGroup(particle) ? withProperties(particle, new Set()) : particle), property };
}
