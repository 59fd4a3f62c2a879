import type { AuditFilter } from '../../store/audit/filter.js';
import { outcomes } from '../../store/audit/record.js';
import { searchRecords, tailRecords } from '../../store/audit/search.js';
import { listPartners } from '../../store/partners/partners.js';
import { entityNames, operationNames } from '../context.js';
import type { ConsoleContext } from '../context.js';
import { integerIn, textIn } from '../fields.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Query } from '../links.js';
import { filterIn, filterNames, pageIn, sendExport } from '../queries.js';
import { attempt } from '../refusal.js';
import type { Site, Visit } from '../site.js';
import { input, select, submit } from '../views/forms.js';
import { anchor, emptyState, linkButton, notice, pager, rowsOf } from '../views/parts.js';
import { outcomeLooks, recordColumns, recordTable } from '../views/records.js';

function queryIn(fields: URLSearchParams): Query {
  return Object.fromEntries(filterNames.map((name) => [name, textIn(fields, name)]));
}

async function filterForm(
  context: ConsoleContext,
  { fields, link }: Visit,
  filter?: AuditFilter,
): Promise<Html> {
  const text = (label: string, name: string, suggestions?: string[], placeholder?: string): Html =>
    input({ label, name, value: fields.get(name), suggestions, placeholder });
  const time = (label: string, name: 'from' | 'to'): Html => {
    const value = filter?.[name]?.toISOString().replace(/(:00)?\.000Z|Z/, '') ?? fields.get(name);
    return input({ label, name, type: 'datetime-local', value });
  };
  const outcomeChoices = outcomes.map((it) => [it, outcomeLooks[it][1]] as const);
  const given = filterNames.filter((name) => textIn(fields, name)).length;
  const controls = [
    text('Partner', 'partner', [...(await listPartners(context.database)).keys()]),
    text('Operation', 'operation', operationNames(context)),
    select('Outcome', 'outcome', [['', 'Any'], ...outcomeChoices], fields.get('outcome')),
    text('Fault code', 'faultCode'),
    time('From (UTC)', 'from'),
    time('Before (UTC)', 'to'),
    text('Entity', 'entity', entityNames(context)),
    text('Key', 'key', undefined, '42 or 42,1'),
    text('Admin', 'admin'),
    text('Any id', 'id', undefined, 'Receipt, correlation, transaction or trace id'),
  ];
  return html`<details class="card folding" open>
    <summary>Filters${given > 0 && ` (${given} set)`}</summary>
    <form class="padded filters" role="search" aria-label="Filters" action="${link('audit')}">
      ${controls}
      <div class="row">${submit('Search', 'primary')}${given > 0 && linkButton(link('audit'), 'Clear')}</div>
    </form>
  </details>`;
}

async function results(
  { database }: ConsoleContext,
  { fields, link }: Visit,
  filter: AuditFilter,
): Promise<Content> {
  const [query, page] = [queryIn(fields), pageIn(fields)];
  // Taken before the search, so that no record falls between the two.
  const tail = fields.has('live') && (await tailRecords(database, filter));
  const { records, next } = await searchRecords(database, filter, page);
  const { entity, key } = filter;
  const history =
    entity &&
    key &&
    html`<p>${anchor(link('history', { entity, key }), `See the whole history of ${entity} ${key} →`)}</p>`;
  const live =
    tail &&
    html`<p
      class="live"
      role="status"
      data-tail="${link('audit-tail', { ...query, position: tail.position })}"
    >
      Live: new records appear as they are sealed.
    </p>`;
  const none =
    records.length === 0 &&
    emptyState(
      'No records match',
      'Every filter must match exactly, in letter case too. Remove one, or widen the period. To find a row, give its Entity and Key.',
    );
  const limited = { ...query, limit: page.limit };
  return html`${history}${live}
    <div class="card">${recordTable(link, records)}${none}</div>
    ${!tail && pager(page.cursor && link('audit', limited), next && link('audit', { ...limited, cursor: next }))}`;
}

export function mountSearch(site: Site, context: ConsoleContext): void {
  site.get('/audit', async (visit) => {
    const { fields, link, response } = visit;
    const { value: filter, error } = await attempt(response, () => filterIn(fields));
    const query = queryIn(fields);
    return {
      title: 'Audit trail',
      section: 'audit',
      lead: 'Every call and every admin action, newest first.',
      actions: filter && [
        fields.has('live')
          ? linkButton(link('audit', query), 'Stop live tail')
          : linkButton(link('audit', { ...query, live: 1 }), 'Live tail'),
        linkButton(link('audit-export', { ...query, format: 'csv' }), 'Export CSV'),
        linkButton(link('audit-export', { ...query, format: 'jsonl' }), 'Export JSONL'),
      ],
      body: [
        await filterForm(context, visit, filter),
        filter ? await results(context, visit, filter) : notice('bad', error),
      ],
    };
  });

  // At the same depth as the page, so that its rows' relative links hold there.
  site.get('/audit-tail', async ({ fields, link, response }) => {
    const { records, position, caughtUp } = await tailRecords(
      context.database,
      filterIn(fields),
      integerIn(fields, 'position'),
    );
    const next = link('audit-tail', { ...queryIn(fields), position });
    response.json({ rows: rowsOf(recordColumns(link), records).markup, next, caughtUp });
  });

  site.get('/audit-export', ({ actor, fields, response }) => sendExport(context, actor, fields, response));
}
