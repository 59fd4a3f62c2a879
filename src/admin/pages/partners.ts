import { createPartner } from '../../store/partners/manage.js';
import { isLive, listPartners } from '../../store/partners/partners.js';
import type { StoredPartner } from '../../store/partners/partners.js';
import { namesIn } from '../context.js';
import type { ConsoleContext } from '../context.js';
import { choiceIn, textIn } from '../fields.js';
import { html } from '../html.js';
import type { Content } from '../html.js';
import { attempt, Refusal } from '../refusal.js';
import type { Site, Visit } from '../site.js';
import { timeOf } from '../views/format.js';
import { input, postForm, select, submit } from '../views/forms.js';
import { anchor, card, emptyState, muted, notice, table } from '../views/parts.js';
import type { Column } from '../views/parts.js';
import type { Page } from './layout.js';
import { keyNotice, partnerAdmin, statusBadge } from './partner.js';

export function mountPartners(site: Site, context: ConsoleContext): void {
  const roles = namesIn(context, ({ service }) => service.partnerRoles.keys());

  async function page(visit: Visit, news?: Content, typed = new URLSearchParams()): Promise<Page> {
    const { link, session } = visit;
    const partners = [...(await listPartners(context.database)).values()];
    const columns: Column<StoredPartner>[] = [
      { heading: 'Name', look: 'what', cell: ({ name }) => anchor(link(['partners', name]), name) },
      { heading: 'Status', cell: statusBadge },
      { heading: 'Role', cell: ({ role }) => role },
      {
        heading: 'Credentials',
        cell: (it) =>
          it.credentials
            .filter(isLive)
            .map(({ kind }) => kind)
            .join(', ') || muted('None'),
      },
      { heading: 'Calls from', cell: ({ addresses }) => addresses.join(', ') || muted('Anywhere') },
      { heading: 'Added (UTC)', cell: ({ createdAt }) => timeOf(createdAt) },
    ];
    const list =
      partners.length > 0
        ? table('stacked', columns, partners)
        : emptyState('No partners yet', 'A partner needs a name, a role and a key to call the gateway.');
    const form = postForm(
      visit,
      link('partners'),
      'padded inline',
      input({ label: 'Name', name: 'name', value: typed.get('name'), required: true }),
      select('Role', 'role', [['', 'Choose a role'], ...roles], typed.get('role')),
      submit('Add partner', 'primary'),
    );
    return {
      title: 'Partners',
      section: 'partners',
      lead: 'Who may call the gateway, and in which role.',
      body: [
        news,
        html`<div class="card">${list}</div>`,
        session.role === 'admin' && card('Add a partner', form, muted('Its key is shown once.')),
      ],
    };
  }

  site.get('/partners', page);
  site.post('/partners', 'admin', async (visit) => {
    const { fields, response } = visit;
    const name = textIn(fields, 'name')?.normalize('NFC') ?? '';
    const { value, error } = await attempt(response, () => {
      const role = choiceIn(fields, 'role', roles);
      if (role === undefined) throw new Refusal(400, 'Choose a role for the partner.');
      return createPartner(partnerAdmin(context, visit), { name, role });
    });
    return value
      ? page(visit, keyNotice(`Added ${name}.`, value))
      : page(visit, notice('bad', error), fields);
  });
}
