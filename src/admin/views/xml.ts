import { html } from '../html.js';
import type { Content, Html } from '../html.js';

// A recorded envelope may be cut or malformed, so this takes any text and drops only the space between tags.
const token = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<(?:"[^"<]*"|'[^'<]*'|[^<>"'])*>|[^<]+|</g;
const deepestIndent = 32;

type Kind = 'start' | 'end' | 'whole' | 'text';

function kindOf(text: string): Kind {
  if (!/^<[^]+>$/.test(text) || text.startsWith('<![')) return 'text';
  if (text.startsWith('</')) return 'end';
  return /^<[!?]/.test(text) || text.endsWith('/>') ? 'whole' : 'start';
}

function coloured(tag: string): Html {
  const parts = tag
    .split(/("[^"]*"|'[^']*')/)
    .map((part, at) => (at % 2 ? html`<span class="quoted">${part}</span>` : part));
  return html`<span class="tag">${parts}</span>`;
}

/** XML with one element a line, indented and coloured. */
export function readableXml(xml: string): Content {
  const tokens = (xml.match(token) ?? []).map((text) => ({ text, kind: kindOf(text) }));
  const parts: Content[] = [];
  let depth = 0;
  let previous: Kind | undefined;
  for (const [at, { text, kind }] of tokens.entries()) {
    const isValue = previous === 'text' || (previous === 'start' && tokens[at + 1]?.kind === 'end');
    if (kind === 'text' && !isValue && text.trim() === '') continue;
    if (kind === 'end') depth = Math.max(0, depth - 1);
    const staysOnLine =
      !previous || kind === 'text' || previous === 'text' || (kind === 'end' && previous === 'start');
    if (!staysOnLine) parts.push(`\n${'  '.repeat(Math.min(depth, deepestIndent))}`);
    parts.push(kind === 'text' ? text : coloured(text));
    if (kind === 'start') depth++;
    previous = kind;
  }
  return parts;
}
