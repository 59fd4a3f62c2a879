import type { MessageType } from '../contract/types.js';
import type { QName } from '../xml/element.js';

export function lowerFirst(name: string): string {
  return name.charAt(0).toLowerCase() + name.slice(1);
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** Names in the service's namespace, for the types that are not entities. */
export interface TypeNames {
  /** The same name for the same text. It gets a suffix where it would clash with an entity or an enum. */
  name(local: string): QName;
  /** The one type of that name, made on first use. */
  named<T extends MessageType>(local: string, make: (name: QName) => T): T;
}

/** Code generators drop underscores and change letter case, so names must differ by more than that. */
export function classNameKey(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

export function createTypeNames(namespace: string, reserved: Iterable<string>): TypeNames {
  const taken = new Set([...reserved].map(classNameKey));
  const names = new Map<string, QName>();
  const types = new Map<string, MessageType>();

  function name(local: string): QName {
    const known = names.get(local);
    if (known) return known;
    let free = local;
    while (taken.has(classNameKey(free))) free += 'Type';
    taken.add(classNameKey(free));
    const made = { namespace, name: free };
    names.set(local, made);
    return made;
  }

  function named<T extends MessageType>(local: string, make: (name: QName) => T): T {
    const type = (types.get(local) as T | undefined) ?? make(name(local));
    types.set(local, type);
    return type;
  }

  return { name, named };
}
