import type { XmlElement } from './element.js';
import { escapeAttribute } from './escape.js';

interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Edit extends Range {
  readonly text: string;
}

/** A document with some ranges, which do not overlap, replaced; all else stays as it was written. */
export function splice(document: string, edits: readonly Edit[]): string {
  let [result, copied] = ['', 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += document.slice(copied, start) + text;
    copied = end;
  }
  return result + document.slice(copied);
}

/** An element's name as written, with its prefix. */
export function writtenName(document: string, { start }: XmlElement): string {
  const name = /[^ \t\r\n/>]+/y;
  name.lastIndex = start + 1;
  return name.exec(document)?.[0] ?? '';
}

/** What stands between an element's tags; for `<a/>`, the empty range at its end. */
export function contentRange(document: string, element: XmlElement): Range {
  // An attribute's value may hold ">".
  const startTag = /[^"'>]*(?:(?:"[^"]*"|'[^']*')[^"'>]*)*>/y;
  startTag.lastIndex = element.start;
  startTag.test(document);
  const start = startTag.lastIndex;
  return { start, end: start === element.end ? start : document.lastIndexOf('<', element.end - 1) };
}

/** Where the value of an attribute without a prefix stands, inside its quotes. */
export function attributeRange(document: string, element: XmlElement, name: string): Range | undefined {
  return writtenAttributes(document, element).get(name);
}

function writtenAttributes(document: string, element: XmlElement): Map<string, Range> {
  const startTag = document.slice(element.start, contentRange(document, element).start);
  const attribute = /(?<=[ \t\r\n])([^ \t\r\n=]+)[ \t\r\n]*=[ \t\r\n]*("[^"]*"|'[^']*')/g;
  return new Map(
    [...startTag.matchAll(attribute)].map(({ 0: whole, 1: name = '', 2: quoted = '', index }) => {
      const after = element.start + index + whole.length;
      return [name, { start: after - quoted.length + 1, end: after - 1 }];
    }),
  );
}

/** Puts XML before an element's end tag, which `<a/>` is given. */
export function appendTo(document: string, element: XmlElement, xml: string): Edit {
  const { end } = contentRange(document, element);
  if (end < element.end) return { start: end, end, text: xml };
  return { start: end - '/>'.length, end, text: `>${xml}</${writtenName(document, element)}>` };
}

/** An element as written, with the namespace declarations that it inherits, to stand in another document. */
export function standalone(document: string, element: XmlElement): string {
  const own = writtenAttributes(document, element);
  let declarations = '';
  for (const prefix in element.prefixes) {
    const [name, namespace] = [prefix ? `xmlns:${prefix}` : 'xmlns', element.prefixes[prefix]];
    if (namespace && prefix !== 'xml' && !own.has(name))
      declarations += ` ${name}="${escapeAttribute(namespace)}"`;
  }
  const afterName = element.start + 1 + writtenName(document, element).length;
  return document.slice(element.start, afterName) + declarations + document.slice(afterName, element.end);
}
