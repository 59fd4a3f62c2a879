import type { AuditRecord } from '../../store/audit/record.js';
import { entityHistory } from '../../store/audit/search.js';
import type { ConsoleContext } from '../context.js';
import { html } from '../html.js';
import type { Html } from '../html.js';
import type { Link } from '../links.js';
import { pageIn, rowIn } from '../queries.js';
import type { Site } from '../site.js';
import { timeOf } from '../views/format.js';
import { anchor, emptyState, linkButton, pager } from '../views/parts.js';
import { actionOf, callerOf, diffOf, titleOf, unlessDamaged } from '../views/records.js';

function entryOf(link: Link, record: AuditRecord): Html {
  const { id, time, reason, changes = [] } = record;
  return html`<li>
    ${timeOf(time)}
    <section class="card">
      <header>
        <div class="row">
          ${changes.map(actionOf)}
          <h2>by ${callerOf(record)}</h2>
        </div>
        ${anchor(link(['audit', id]), titleOf(record))}
      </header>
      ${reason && html`<p class="reason"><span class="muted">Reason:</span> ${reason}</p>`}${changes.map(diffOf)}
    </section>
  </li>`;
}

export function mountHistory(site: Site, { database }: ConsoleContext): void {
  site.get('/history', async ({ fields, link }) => {
    const [row, page] = [rowIn(fields), pageIn(fields)];
    const { records, next } = await entityHistory(database, row.entity, row.key, page);
    const query = { ...row, limit: page.limit };
    const advice = 'Changes made outside the gateway, and archived or erased ones, do not show here.';
    return {
      title: `${row.entity} ${row.key}`,
      section: 'audit',
      lead: 'Every recorded change to this row, newest first. Times are in UTC.',
      actions:
        records.length > 0 && linkButton(link('audit-export', { ...row, format: 'csv' }), 'Export CSV'),
      body: [
        records.length > 0
          ? html`<ol class="timeline">
              ${records.map((record) => unlessDamaged(() => entryOf(link, record)))}
            </ol>`
          : html`<div class="card">${emptyState('No recorded changes', advice)}</div>`,
        pager(page.cursor && link('history', query), next && link('history', { ...query, cursor: next })),
      ],
    };
  });
}
