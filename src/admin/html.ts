import { escapeAttribute } from '../xml/escape.js';

/** Only `html` makes one, so whatever else reaches a page is escaped. */
class Html {
  constructor(readonly markup: string) {}
}

export type { Html };

/** `false` and `undefined` show nothing. */
export type Content = Html | string | number | false | undefined | readonly Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (content === undefined || content === false) return '';
  if (typeof content === 'object') return content.map(markupOf).join('');
  return escapeAttribute(String(content));
}

/** A template of HTML. Its values are text, in an element and in a double-quoted attribute alike. */
export function html(literals: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Html(literals.map((literal, index) => literal + markupOf(values[index])).join(''));
}
