import { escapeAttribute, escapeText } from './escape.js';

/** The lines of an indented piece of XML: for documents that people read, not for responses. */
export type Markup = readonly string[];

/** Attributes without a value are left out. */
export type Attributes = Readonly<Record<string, string | number | undefined>>;

export function tag(name: string, attributes: Attributes = {}, ...children: Markup[]): Markup {
  const lines = children.flat();
  if (lines.length === 0) return [`${opening(name, attributes)}/>`];
  return [`${opening(name, attributes)}>`, ...lines.map((line) => `  ${line}`), `</${name}>`];
}

export function textTag(name: string, text: string, attributes: Attributes = {}): Markup {
  return [`${opening(name, attributes)}>${escapeText(text)}</${name}>`];
}

function opening(name: string, attributes: Attributes): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}="${escapeAttribute(String(value))}"`,
  );
  return `<${name}${written.join('')}`;
}
