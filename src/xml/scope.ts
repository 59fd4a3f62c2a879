import { xmlNamespace } from './namespaces.js';

const xmlnsNamespace = 'http://www.w3.org/2000/xmlns/';

export type Declaration = readonly [prefix: string, namespace: string];

/** The namespace prefixes in force. Outer ones are inherited, so a scope costs only what it declares. */
export interface Scope {
  readonly prefixes: Readonly<Record<string, string>>;
  /** Scopes made from this one, by their declarations: siblings mostly repeat each other's. */
  inner?: Map<string, Scope>;
}

export function documentScope(): Scope {
  return {
    prefixes: inherit(null, [
      ['xml', xmlNamespace],
      ['', ''],
    ]),
  };
}

/** The scope inside an element that makes these declarations; `onNew` hears when one has to be made. */
export function innerScope(outer: Scope, declarations: readonly Declaration[], onNew: () => void): Scope {
  const key = declarations.join('\0');
  let scope = outer.inner?.get(key);
  if (!scope) {
    onNew();
    scope = { prefixes: inherit(outer.prefixes, declarations) };
    (outer.inner ??= new Map()).set(key, scope);
  }
  return scope;
}

/** Namespaces in XML 1.0 §3: `xml` and `xmlns` are reserved, and only the default can be undeclared. */
export function isAllowed([prefix, namespace]: Declaration): boolean {
  if (prefix === 'xmlns' || namespace === xmlnsNamespace) return false;
  return (prefix === 'xml') === (namespace === xmlNamespace) && (prefix === '' || namespace !== '');
}

function inherit(outer: object | null, declarations: readonly Declaration[]): Record<string, string> {
  const prefixes = Object.create(outer) as Record<string, string>;
  for (const [prefix, namespace] of declarations) prefixes[prefix] = namespace;
  return prefixes;
}
