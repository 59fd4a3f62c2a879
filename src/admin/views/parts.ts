import { html } from '../html.js';
import type { Content, Html } from '../html.js';

export type Tone = 'good' | 'bad' | 'warn' | 'info' | 'plain';

export function badge(tone: Tone, text: string): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

export function muted(content: Content): Html {
  return html`<span class="muted">${content}</span>`;
}

export function code(text: string): Html {
  return html`<code>${text}</code>`;
}

export function anchor(href: string, content: Content): Html {
  return html`<a href="${href}">${content}</a>`;
}

export function linkButton(href: string, text: string): Html {
  return html`<a class="button" href="${href}">${text}</a>`;
}

export function notice(tone: Tone, title: Content, body?: Content): Html {
  return html`<div class="notice ${tone}" role="${tone === 'bad' ? 'alert' : 'status'}">
    <strong>${title}</strong>${body && html`<div>${body}</div>`}
  </div>`;
}

export function card(title: Content, body: Content, aside?: Content): Html {
  return html`<section class="card">
    <header>
      <h2>${title}</h2>
      ${aside && html`<div class="row">${aside}</div>`}
    </header>
    ${body}
  </section>`;
}

export function padded(...content: Content[]): Html {
  return html`<div class="padded stack">${content}</div>`;
}

export function emptyState(title: string, advice: Content): Html {
  return html`<div class="empty">
    <strong>${title}</strong>
    <p>${advice}</p>
  </div>`;
}

/** A pair without a value is left out. */
export function definitions(pairs: readonly (readonly [term: string, value: Content])[]): Html {
  const given = pairs.filter(([, value]) => value !== undefined && value !== false);
  return html`<dl>
    ${given.map(
      ([term, value]) =>
        html`<div>
          <dt>${term}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;
}

export interface Column<Row> {
  readonly heading: string;
  /** A class for its cells. */
  readonly look?: string;
  cell(row: Row): Content;
}

export function rowsOf<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Html {
  const cells = (row: Row): Html[] =>
    columns.map((it) => html`<td class="${it.look}" data-heading="${it.heading}">${it.cell(row)}</td>`);
  return html`${rows.map(
    (row) =>
      html`<tr>
        ${cells(row)}
      </tr>`,
  )}`;
}

/** On a narrow screen, the look `stacked` makes each row a list. */
export function table<Row>(look: string, columns: readonly Column<Row>[], rows: readonly Row[]): Html {
  const headings = columns.map((it) => html`<th scope="col" class="${it.look}">${it.heading}</th>`);
  return html`<table class="${look}">
    <thead>
      <tr>
        ${headings}
      </tr>
    </thead>
    <tbody>
      ${rowsOf(columns, rows)}
    </tbody>
  </table>`;
}

/** The script copies the element before it. */
export const copyButton = html`<button type="button" class="small" data-copy>Copy</button>`;

export function pager(first: string | undefined, older: string | undefined): Content {
  if (!first && !older) return undefined;
  return html`<nav class="row pager" aria-label="Pages">
    ${first && linkButton(first, '← Newest')}${older && linkButton(older, 'Older →')}
  </nav>`;
}
