import type { ComplexType, Element, MessageType } from './types.js';

/** An element of a complex type, with the namespace that it is in. */
export interface Member {
  readonly element: Element;
  readonly namespace: string;
}

/** The namespace of a type's children, given that of the element which has the type. */
export function namespaceWithin(type: MessageType, holder: string): string {
  return type.name?.namespace ?? holder;
}

/** A type's elements in the schema's order, inherited ones first. */
export function membersOf(type: ComplexType, holder: string): Member[] {
  const namespace = namespaceWithin(type, holder);
  const inherited = type.base ? membersOf(type.base, namespace) : [];
  return [...inherited, ...type.elements.map((element) => ({ element, namespace }))];
}

export function propertyOf(element: Element): string {
  return element.property ?? element.name;
}

/** The elements whose values an element puts in its parent's row: itself, unless it is flattened. */
export function leavesOf(element: Element): Element[] {
  if (!element.flattened || element.type.kind !== 'complex') return [element];
  return membersOf(element.type, '').flatMap((member) => leavesOf(member.element));
}

/** Whether a plain object seems to have this property without being given it, as with `constructor`. */
export function isInherited(property: string): boolean {
  return property in Object.prototype;
}

/** Remembers what `compile` makes of a type under a holder's namespace. */
export function perType<Type extends MessageType, Compiled>(
  compile: (type: Type, holder: string) => Compiled,
): (type: Type, holder: string) => Compiled {
  const known = new WeakMap<Type, Map<string, Compiled>>();
  return (type, holder) => {
    const byHolder = known.get(type) ?? new Map<string, Compiled>();
    const compiled = byHolder.get(holder) ?? compile(type, holder);
    known.set(type, byHolder.set(holder, compiled));
    return compiled;
  };
}
