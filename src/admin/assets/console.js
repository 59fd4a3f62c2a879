/* global document, history, location, getSelection, matchMedia, DOMParser */
// Every page works without this script, except the live tail and "try it".

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const mostLiveRows = 500;

/** Undefined once the session has ended. */
async function fetchSignedIn(url) {
  const response = await fetch(url);
  if (response.redirected) return undefined;
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response;
}

function addRows(body, markup) {
  const template = Object.assign(document.createElement('template'), { innerHTML: markup });
  // A template's links are not resolved against the page, so `href` would differ.
  const idOf = (row) => row.querySelector('.what a').getAttribute('href');
  // The page may have shown a record before it was sealed.
  const shown = new Set([...body.rows].map(idOf));
  for (const row of [...template.content.children].filter((it) => !shown.has(idOf(it)))) {
    row.classList.add('fresh');
    body.prepend(row);
  }
  while (body.rows.length > mostLiveRows) body.lastElementChild.remove();
}

async function tail(status) {
  const live = status.textContent;
  function tell(text) {
    if (status.textContent !== text) status.textContent = text;
    status.classList.toggle('warn', text !== live);
  }
  for (let url = status.dataset.tail, wait = 1000; ;) {
    await pause(wait);
    wait = 1000;
    if (document.hidden) continue;
    try {
      const response = await fetchSignedIn(url);
      if (!response) return tell('Your session has ended. Reload the page to sign in.');
      const { rows, next, caughtUp } = await response.json();
      addRows(document.querySelector('.records tbody'), rows);
      url = next;
      if (!caughtUp) wait = 0;
      tell(live);
    } catch {
      tell('The gateway does not answer. Trying again…');
    }
  }
}

/** Replaces a part of the page until the server no longer marks it as changing. */
async function refresh(part) {
  while (part.hasAttribute('data-refresh')) {
    await pause(1500);
    const text = await fetchSignedIn(location.href).then(
      (response) => response?.text(),
      () => '',
    );
    if (text === undefined) return;
    const fresh = new DOMParser().parseFromString(text, 'text/html').getElementById(part.id);
    if (!fresh) continue;
    part.replaceWith(fresh);
    part = fresh;
  }
}

/** In well-formed XML every `<` starts a tag, and the gateway writes `>` in values as a reference. */
function showXml(target, xml) {
  let depth = 0;
  target.replaceChildren();
  for (const line of xml.split(/(?<=>)(?=<[^/])|(?<=<\/[^>]+>|\/>)(?=<)/)) {
    if (line.startsWith('</')) depth = Math.max(0, depth - 1);
    target.append('  '.repeat(depth));
    for (const [at, text] of line.split(/(<[^>]*>)/).entries()) {
      target.append(
        at % 2
          ? Object.assign(document.createElement('span'), { className: 'tag', textContent: text })
          : text,
      );
    }
    target.append('\n');
    if (/^<[^/?][^>]*(?<!\/)>$/.test(line)) depth++;
  }
}

async function send(form) {
  const answer = document.getElementById('answer');
  const [status, record, output] = ['[role=status]', 'a', 'pre'].map((it) => answer.querySelector(it));
  const fields = new FormData(form);
  const escaped = (name) =>
    fields
      .get(name)
      .trim()
      .replace(/[&<>]/g, (it) => `&#${it.charCodeAt(0)};`);
  const body = fields.get('request').replace(/\{\{(partner|key)\}\}/g, (_, name) => escaped(name));
  const headers = { 'Content-Type': 'text/xml; charset=utf-8', SOAPAction: `"${form.dataset.action}"` };
  const tell = (tone, text) => Object.assign(status, { className: `badge ${tone}`, textContent: text });
  [answer.hidden, record.hidden] = [false, true];
  output.replaceChildren();
  tell('plain', 'Sending…');
  const start = performance.now();
  try {
    const response = await fetch(form.dataset.try, { method: 'POST', headers, body, credentials: 'omit' });
    const xml = await response.text();
    tell(
      response.ok ? 'good' : 'bad',
      `HTTP ${response.status} in ${Math.round(performance.now() - start)} ms`,
    );
    showXml(output, xml);
    const id = /receipt[^>]*><[^>]+>([\da-f-]{36})</.exec(xml)?.[1];
    if (id) Object.assign(record, { hidden: false, href: form.dataset.records + id });
  } catch {
    tell('bad', 'The gateway did not answer');
  }
  answer.scrollIntoView({ block: 'nearest' });
}

async function copy(button) {
  const source = button.previousElementSibling;
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = 'Copied';
  } catch {
    // There is no clipboard over plain HTTP.
    getSelection().selectAllChildren(source);
    button.textContent = 'Selected';
  }
  await pause(2000);
  button.textContent = 'Copy';
}

document.addEventListener('click', ({ target }) => {
  if (target.matches('[data-copy]')) void copy(target);
  for (const open of document.querySelectorAll('.confirm[open]')) open.open = open.contains(target);
});

document.addEventListener('keydown', (event) => {
  const { key, target } = event;
  const question = key === 'Escape' && target.closest('.confirm[open]');
  if (question) Object.assign(question, { open: false }).querySelector('summary').focus();
  if (key !== '/' || event.ctrlKey || event.metaKey || target.matches('input, select, textarea')) return;
  event.preventDefault();
  document.getElementById('find')?.focus();
});

document.addEventListener('submit', (event) => {
  const form = event.target;
  if (!form.dataset.try) return;
  event.preventDefault();
  // A second press while one is under way would write twice.
  if (form.ariaBusy === 'true') return;
  form.ariaBusy = 'true';
  void send(form).finally(() => (form.ariaBusy = 'false'));
});

// A search's URL is for sharing, so it names only the filters that are set.
document.querySelector('.filters')?.addEventListener('formdata', ({ formData }) => {
  for (const [name, value] of [...formData]) if (value === '') formData.delete(name);
});

// On a phone the filters would push the records off the screen.
if (matchMedia('(width < 52rem)').matches) document.querySelector('.folding')?.removeAttribute('open');

// Reloading the answer to a form then reads the page, and does not rotate a key again.
history.replaceState(null, '', location.href);

document.querySelectorAll('[data-tail]').forEach(tail);
document.querySelectorAll('[data-refresh]').forEach(refresh);
