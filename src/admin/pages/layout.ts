import { STATUS_CODES } from 'node:http';
import { assetLink } from '../assets.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Link } from '../links.js';
import type { Visit } from '../site.js';
import { postForm, submit } from '../views/forms.js';
import { anchor, linkButton } from '../views/parts.js';

const sections = {
  '': 'Overview',
  audit: 'Audit trail',
  partners: 'Partners',
  deliveries: 'Deliveries',
  operations: 'Operations',
} as const;

export interface Page {
  readonly title: string;
  /** The path of its entry in the navigation. */
  readonly section?: keyof typeof sections;
  /** Beside the title, under it, and across from it. */
  readonly status?: Content;
  readonly lead?: Content;
  readonly actions?: Content;
  readonly body: Content;
}

function document(link: Link, title: string, body: Content): Html {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <title>${title} · Soapgate</title>
        <link rel="icon" href="${assetLink(link, 'icon.svg')}" />
        <link rel="stylesheet" href="${assetLink(link, 'console.css')}" />
        <script type="module" src="${assetLink(link, 'console.js')}"></script>
      </head>
      <body>
        ${body}
      </body>
    </html>`;
}

function brand(link: Link): Html {
  return html`<span class="brand"
    ><img src="${assetLink(link, 'icon.svg')}" alt="" width="24" height="24" />Soapgate</span
  >`;
}

function banner(visit: Visit, page: Page): Html {
  const { link, session } = visit;
  const entries = Object.entries(sections).map(
    ([path, text]) =>
      html`<a href="${link(path)}" aria-current="${String(path === page.section)}">${text}</a>`,
  );
  return html`<header class="banner">
    <a class="skip" href="#main">Skip to content</a>
    ${brand(link)}
    <nav aria-label="Console">${entries}</nav>
    <form role="search" aria-label="By id" action="${link('audit')}">
      <input
        id="find"
        type="search"
        name="id"
        aria-label="Find a receipt or any id"
        placeholder="Find a receipt or any id"
        autocomplete="off"
        required
      />
      <kbd aria-hidden="true">/</kbd>
    </form>
    ${postForm(visit, link('sign-out'), 'row account', html`<span>${session.name}${session.role === 'auditor' && ' (read only)'}</span>`, submit('Sign out', 'small'))}
  </header>`;
}

export function framed(visit: Visit, page: Page): Html {
  const { title, section, status, lead, actions, body } = page;
  const parent =
    section && sections[section] !== title && anchor(visit.link(section), `← ${sections[section]}`);
  const main = html`<main id="main" class="stack" tabindex="-1">
    <div class="heading">
      <div>
        ${parent}
        <div class="row">
          <h1>${title}</h1>
          ${status}
        </div>
        ${lead && html`<p>${lead}</p>`}
      </div>
      ${actions && html`<div class="row">${actions}</div>`}
    </div>
    ${body}
  </main>`;
  return document(visit.link, title, [banner(visit, page), main]);
}

/** For a visitor who is not signed in. */
export function unframed(link: Link, { title, lead, body }: Page): Html {
  const main = html`<main class="alone stack">
    ${brand(link)}
    <div class="card padded stack">
      <div>
        <h1>${title}</h1>
        <p class="muted">${lead}</p>
      </div>
      ${body}
    </div>
  </main>`;
  return document(link, title, main);
}

export function errorPage(link: Link, status: number, message: string): Page {
  const body = html`<p>${linkButton(link(''), 'Go to the overview')}</p>`;
  return { title: STATUS_CODES[status] ?? 'Error', lead: message, body };
}
