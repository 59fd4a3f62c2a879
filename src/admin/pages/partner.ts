import { hash } from 'node:crypto';
import { searchRecords } from '../../store/audit/search.js';
import { addAddress, listAddresses, removeAddress, withoutQuery } from '../../store/delivery/addresses.js';
import type { DeliveryAddress } from '../../store/delivery/addresses.js';
import type { StoredCredential } from '../../store/partners/credentials.js';
import { revokeCredential, rotateCredential, setDisabled } from '../../store/partners/manage.js';
import type { IssuedCredential, PartnerAdmin } from '../../store/partners/manage.js';
import { isLive, listPartners, statusOf } from '../../store/partners/partners.js';
import type { StoredPartner } from '../../store/partners/partners.js';
import type { ConsoleContext } from '../context.js';
import { choiceIn, integerIn, textIn } from '../fields.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import { attempt, Refusal } from '../refusal.js';
import type { Site, Visit } from '../site.js';
import { counted, timeOf } from '../views/format.js';
import { adminForms, confirmed, input, select, submit } from '../views/forms.js';
import type { AdminForm } from '../views/forms.js';
import {
  anchor,
  badge,
  card,
  code,
  copyButton,
  definitions,
  emptyState,
  linkButton,
  muted,
  notice,
  padded,
  table,
} from '../views/parts.js';
import type { Column } from '../views/parts.js';
import { recordTable } from '../views/records.js';
import type { Page } from './layout.js';

const statusLooks = {
  active: ['good', 'Active'],
  disabled: ['bad', 'Disabled'],
  expired: ['warn', 'Expired'],
} as const;
const overlaps = [
  ['24', 'For 24 hours'],
  ['168', 'For 7 days'],
  ['1', 'For 1 hour'],
  ['0', 'No longer'],
] as const;

export function statusBadge(partner: StoredPartner): Html {
  const [tone, text] = statusLooks[statusOf(partner)];
  return badge(tone, text);
}

export function partnerAdmin({ database, secret }: ConsoleContext, { actor }: Visit): PartnerAdmin {
  return { database, secret: () => secret, ...actor };
}

export function keyNotice(title: string, { key = '' }: IssuedCredential): Html {
  return notice(
    'good',
    `${title} Copy the key now: it is not shown again.`,
    html`<div class="row secret">${code(key)}${copyButton}</div>`,
  );
}

/** Stands for an address in a form, since its query may hold the receiver's token. */
function handleOf({ url }: DeliveryAddress): string {
  return hash('sha256', url);
}

/** Gives what to tell the admin. */
async function act(context: ConsoleContext, visit: Visit, name: string): Promise<Html> {
  const [by, { fields }] = [partnerAdmin(context, visit), visit];
  const action = choiceIn(fields, 'do', [
    'rotate',
    'revoke',
    'disable',
    'enable',
    'addAddress',
    'removeAddress',
  ]);
  switch (action) {
    case 'rotate': {
      const overlapSeconds = 3600 * (integerIn(fields, 'overlap', [0, 168]) ?? 24);
      return keyNotice(`${name} has a new key.`, await rotateCredential(by, name, { overlapSeconds }));
    }
    case 'revoke':
      await revokeCredential(by, name, textIn(fields, 'credential') ?? '');
      return notice('good', 'The credential is revoked.');
    case 'disable':
    case 'enable':
      await setDisabled(by, name, action === 'disable');
      return notice('good', `${name} is ${action}d.`);
    case 'addAddress':
      await addAddress(by, name, textIn(fields, 'url') ?? '');
      return notice('good', 'The address is added.');
    case 'removeAddress': {
      const address = (await listAddresses(by.database, name)).find(
        (it) => handleOf(it) === fields.get('address'),
      );
      const dropped = await removeAddress(by, name, address?.url ?? '');
      return notice('good', `The address is removed, with ${counted(dropped, 'waiting message')}.`);
    }
    case undefined:
      throw new Refusal(400, 'The form does not say what to do.');
  }
}

function credentialsOf({ credentials }: StoredPartner, form: AdminForm): Html {
  const columns: Column<StoredCredential>[] = [
    {
      heading: 'Kind',
      cell: ({ kind, id }) => html`${kind} <code class="muted" title="${id}">${id.slice(0, 8)}</code>`,
    },
    { heading: 'Issued (UTC)', cell: ({ createdAt }) => timeOf(createdAt) },
    {
      heading: 'Ends',
      cell: (it) =>
        it.expiresAt === undefined
          ? muted('Never')
          : isLive(it)
            ? timeOf(it.expiresAt)
            : badge('plain', 'Ended'),
    },
    {
      heading: 'Action',
      look: 'action',
      cell: ({ id }) =>
        form(
          { do: 'revoke', credential: id },
          '',
          confirmed('Revoke', 'Calls with this credential will be refused. This cannot be undone.'),
        ),
    },
  ];
  return card('Credentials', [
    credentials.length > 0
      ? table('stacked', columns, credentials)
      : emptyState('No credentials', 'This partner cannot call until it has one.'),
    form(
      { do: 'rotate' },
      'padded inline foot',
      select('Old keys still work', 'overlap', overlaps),
      submit('Rotate key'),
    ),
  ]);
}

function addressesOf(addresses: readonly DeliveryAddress[], form: AdminForm): Html {
  const warning = 'Its subscriptions end, and the messages that wait for it are dropped.';
  const columns: Column<DeliveryAddress>[] = [
    { heading: 'Address', cell: ({ url }) => code(withoutQuery(url)) },
    { heading: 'Added (UTC)', cell: ({ createdAt }) => timeOf(createdAt) },
    {
      heading: 'Action',
      look: 'action',
      cell: (it) => form({ do: 'removeAddress', address: handleOf(it) }, '', confirmed('Remove', warning)),
    },
  ];
  const url = input({
    label: 'New address',
    name: 'url',
    type: 'url',
    placeholder: 'https://',
    required: true,
  });
  return card('Delivery addresses', [
    addresses.length > 0
      ? table('stacked', columns, addresses)
      : padded(muted('None. Replies and notifications go only to an address that is listed here.')),
    form({ do: 'addAddress' }, 'padded inline foot', url, submit('Add address')),
  ]);
}

function settingsOf(partner: StoredPartner): Html {
  const { role, owner, addresses, callsPerSecond, concurrentCalls, createdAt, expiresAt } = partner;
  return definitions([
    ['Role', role],
    ['Owns rows as', owner],
    ['Calls from', addresses.join(', ') || muted('Anywhere')],
    ['Calls a second', callsPerSecond ?? muted('As its role')],
    ['Calls at once', concurrentCalls ?? muted('As its role')],
    ['Added', timeOf(createdAt)],
    ['Expires', expiresAt === undefined ? muted('Never') : timeOf(expiresAt)],
  ]);
}

export function mountPartner(site: Site, context: ConsoleContext): void {
  async function page(visit: Visit, news?: Content): Promise<Page> {
    const [{ link }, name] = [visit, visit.parameter('name')];
    const partner = (await listPartners(context.database)).get(name);
    if (!partner) throw new Refusal(404, 'There is no partner of that name.');
    const { records } = await searchRecords(context.database, { partner: name }, { limit: 8 });
    const form = adminForms(visit, link(['partners', name]));
    const addresses = await listAddresses(context.database, name);
    const calls =
      records.length > 0
        ? recordTable(link, records)
        : emptyState('No calls yet', 'Its calls will show here.');
    return {
      title: name,
      section: 'partners',
      status: statusBadge(partner),
      actions: [
        linkButton(link('', { partner: name }), 'Charts'),
        partner.disabledAt === undefined
          ? form(
              { do: 'disable' },
              '',
              confirmed('Disable', `All calls by ${name} will be refused. Its credentials and rows stay.`),
            )
          : form({ do: 'enable' }, '', submit('Enable', 'primary')),
      ],
      body: html`${news}
        <div class="with-aside">
          <div class="stack">${credentialsOf(partner, form)}${addressesOf(addresses, form)}</div>
          ${card('Settings', settingsOf(partner))}
        </div>
        ${card('Latest calls', calls, anchor(link('audit', { partner: name }), 'All its records'))}`,
    };
  }

  site.get('/partners/:name', page);
  site.post('/partners/:name', 'admin', async (visit) => {
    const { value, error } = await attempt(visit.response, () =>
      act(context, visit, visit.parameter('name')),
    );
    return page(visit, value ?? notice('bad', error));
  });
}
