import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Visit } from '../site.js';

interface Input {
  readonly label: string;
  readonly name: string;
  readonly value?: string | null;
  readonly type?: 'text' | 'password' | 'datetime-local' | 'search' | 'url';
  readonly placeholder?: string;
  readonly autocomplete?: string;
  readonly required?: boolean;
  readonly autofocus?: boolean;
  readonly suggestions?: readonly string[];
}

export function input({ label, name, value, type = 'text', suggestions, ...rest }: Input): Html {
  const attributes = [
    rest.placeholder && html` placeholder="${rest.placeholder}"`,
    rest.required && html` required`,
    rest.autofocus && html` autofocus`,
    suggestions && html` list="${name}-list"`,
    type === 'datetime-local' &&
      html` step="${value?.includes('.') ? 'any' : /:.*:/.test(value ?? '') ? 1 : 60}"`,
    html` autocomplete="${rest.autocomplete ?? 'off'}" autocapitalize="none" spellcheck="false"`,
  ];
  const options = suggestions?.map((it) => html`<option value="${it}"></option>`);
  return html`<label class="field ${name}">
      <span>${label}</span
      ><input type="${type}" name="${name}" value="${value ?? ''}" ${attributes} /> </label
    >${options && html`<datalist id="${name}-list">${options}</datalist>`}`;
}

export type Choice = string | readonly [value: string, text: string];

export function select(
  label: string,
  name: string,
  choices: readonly Choice[],
  chosen?: string | null,
): Html {
  const options = choices.map((choice) => {
    const [value, text] = typeof choice === 'string' ? [choice, choice] : choice;
    return html`<option value="${value}" ${value === chosen && html`selected`}>${text}</option>`;
  });
  return html`<label class="field"
    ><span>${label}</span
    ><select name="${name}">
      ${options}
    </select></label
  >`;
}

export function hidden(fields: Readonly<Record<string, string | undefined>>): Content {
  return Object.entries(fields).map(
    ([name, value]) => value && html`<input type="hidden" name="${name}" value="${value}" />`,
  );
}

export function submit(text: string, look: 'primary' | 'danger' | 'small' | '' = ''): Html {
  return html`<button type="submit" class="${look}">${text}</button>`;
}

export function postForm(
  { csrf }: Pick<Visit, 'csrf'>,
  action: string,
  look: string,
  ...content: Content[]
): Html {
  return html`<form method="post" action="${action}" class="${look}">${hidden({ csrf })}${content}</form>`;
}

/** A submit button behind a second step, which needs no script. */
export function confirmed(text: string, consequence: string): Html {
  return html`<details class="confirm">
    <summary class="button">${text}…</summary>
    <div class="card padded stack">
      <p>${consequence}</p>
      ${submit(text, 'danger')}
    </div>
  </details>`;
}

export type AdminForm = (
  fields: Readonly<Record<string, string>>,
  look: string,
  ...content: Content[]
) => Content;

/** Makes forms that post some fixed fields to `action`. An auditor is shown none. */
export function adminForms(visit: Visit, action: string): AdminForm {
  return (fields, look, ...content) =>
    visit.session.role === 'admin' && postForm(visit, action, look, hidden(fields), content);
}
