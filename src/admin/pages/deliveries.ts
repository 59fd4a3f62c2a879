import { listAddresses, withoutQuery } from '../../store/delivery/addresses.js';
import type { DeliveryAddress } from '../../store/delivery/addresses.js';
import { discardDeadLetter, listDeadLetters, resendDeadLetter } from '../../store/delivery/dead-letters.js';
import type { DeadLetter } from '../../store/delivery/dead-letters.js';
import { outboxDepth } from '../../store/delivery/outbox.js';
import type { ConsoleContext } from '../context.js';
import { choiceIn, integerIn } from '../fields.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import { attempt, Refusal } from '../refusal.js';
import type { Site, Visit } from '../site.js';
import { counted, timeOf } from '../views/format.js';
import { adminForms, confirmed, submit } from '../views/forms.js';
import {
  anchor,
  badge,
  card,
  code,
  definitions,
  emptyState,
  muted,
  notice,
  pager,
  table,
} from '../views/parts.js';
import type { Column } from '../views/parts.js';
import type { Page } from './layout.js';

const lettersPerPage = 25;

function letterOf(visit: Visit, letter: DeadLetter): Html {
  const { partner, behind } = letter;
  const [form, id] = [adminForms(visit, visit.link('deliveries')), String(letter.id)];
  return html`<div class="change letter">
    <div class="row">
      <h3>To ${anchor(visit.link(['partners', partner]), partner)}</h3>
      ${badge('plain', letter.kind)}${behind > 0 && badge('warn', `Holds up ${counted(behind, 'message')}`)}
      <div class="row end">
        ${form({ do: 'resend', id }, '', submit('Resend'))}
        ${form({ do: 'discard', id }, '', confirmed('Discard', `${partner} will never get this message.`))}
      </div>
    </div>
    ${definitions([
      ['Last error', letter.error],
      ['Given up', html`${timeOf(letter.deadAt)} ${muted(`after ${counted(letter.attempts, 'attempt')}`)}`],
      ['Address', code(withoutQuery(letter.url))],
      ['Action', code(letter.action)],
      ['Message id', code(letter.messageId)],
    ])}
  </div>`;
}

export function mountDeliveries(site: Site, { database }: ConsoleContext): void {
  async function page(visit: Visit, news?: Content): Promise<Page> {
    const { link } = visit;
    const before = integerIn(visit.fields, 'before');
    const found = await listDeadLetters(database, { limit: lettersPerPage + 1, before });
    const letters = found.slice(0, lettersPerPage);
    const [{ waiting, dead }, addresses] = [await outboxDepth(database), await listAddresses(database)];
    const columns: Column<DeliveryAddress>[] = [
      {
        heading: 'Partner',
        look: 'what',
        cell: ({ partner }) => anchor(link(['partners', partner]), partner),
      },
      { heading: 'Address', cell: ({ url }) => code(withoutQuery(url)) },
      { heading: 'Added (UTC)', cell: ({ createdAt }) => timeOf(createdAt) },
    ];
    const noLetters = emptyState(
      'No dead letters',
      'A message that has used up its attempts waits here, to be resent or discarded.',
    );
    const noAddresses = emptyState(
      'No delivery addresses',
      html`The gateway sends only to addresses that are added on a
      ${anchor(link('partners'), "partner's page")}.`,
    );
    return {
      title: 'Deliveries',
      section: 'deliveries',
      lead: `Replies and notifications that the gateway sends to partners. ${waiting > 0 ? counted(waiting, 'message') : 'Nothing is'} waiting.`,
      body: [
        news,
        card(
          'Dead letters',
          letters.length > 0 ? letters.map((it) => letterOf(visit, it)) : noLetters,
          dead > 0 && badge('bad', counted(dead, 'message')),
        ),
        pager(
          before === undefined ? undefined : link('deliveries'),
          found.length > letters.length ? link('deliveries', { before: letters.at(-1)?.id }) : undefined,
        ),
        card('Delivery addresses', addresses.length > 0 ? table('stacked', columns, addresses) : noAddresses),
      ],
    };
  }

  site.get('/deliveries', page);
  site.post('/deliveries', 'admin', async (visit) => {
    const { fields, actor, response } = visit;
    const { value, error } = await attempt(response, async () => {
      const [action, id] = [choiceIn(fields, 'do', ['resend', 'discard']), integerIn(fields, 'id')];
      if (action === undefined || id === undefined)
        throw new Refusal(400, 'The form does not say what to do.');
      await (action === 'resend' ? resendDeadLetter : discardDeadLetter)({ database, ...actor }, id);
      return notice(
        'good',
        action === 'resend' ? 'The message will be sent again.' : 'The message is discarded.',
      );
    });
    return page(visit, value ?? notice('bad', error));
  });
}
