export interface QName {
  /** Empty for no namespace. */
  readonly namespace: string;
  readonly name: string;
}

export interface XmlAttribute extends QName {
  readonly value: string;
}

export interface XmlElement extends QName {
  /** Without the namespace declarations. */
  readonly attributes: readonly XmlAttribute[];
  readonly children: readonly XmlElement[];
  /** The element's own character data, joined across CDATA sections, comments and children. */
  readonly text: string;
  /** The prefixes in scope, with `''` for the default namespace. Outer ones are inherited properties. */
  readonly prefixes: Readonly<Record<string, string>>;
  /** Where the element stands in the decoded document: from its `<` to just past its last `>`. */
  readonly start: number;
  readonly end: number;
}

export function hasName(node: QName, { namespace, name }: QName): boolean {
  return node.name === name && node.namespace === namespace;
}

export function childOf(parent: XmlElement, namespace: string, name: string): XmlElement | undefined {
  return parent.children.find((child) => child.name === name && child.namespace === namespace);
}

export function attributeOf(element: XmlElement, namespace: string, name: string): string | undefined {
  return element.attributes.find((it) => it.name === name && it.namespace === namespace)?.value;
}

/** `{namespace}name`, as a map key or in a message. */
export function expandedName({ namespace, name }: QName): string {
  return namespace ? `{${namespace}}${name}` : name;
}
