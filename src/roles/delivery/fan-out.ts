import { messageOf } from '../../errors/setup-error.js';
import { newSession } from '../../persistence/session.js';
import type { RowChange } from '../../service/delivery-definition.js';
import type { FeedPage } from '../../service/messaging/change-feed.js';
import { cursorAt } from '../../service/messaging/cursor.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import type { Topic } from '../../service/messaging/patterns.js';
import { writeEnvelope } from '../../soap/envelope.js';
import { lastPlace, placeChanges, sweptPlace } from '../../store/delivery/changes.js';
import { enqueue } from '../../store/delivery/outbox.js';
import type { OutgoingMessage } from '../../store/delivery/outbox.js';
import {
  advanceSubscription,
  endSubscription,
  listSubscriptions,
} from '../../store/delivery/subscriptions.js';
import type { Subscription } from '../../store/delivery/subscriptions.js';
import { toValueJson } from '../../store/value-json.js';
import { newMessageId, unsolicitedBlocks } from '../addressing/blocks.js';
import type { Caller } from '../authorization/caller.js';
import type { RoleContext } from '../role-context.js';
import { recipientNamed } from './recipient.js';
import { soapVersionNamed } from './transport.js';

const everyMs = 250;
const changesPerMessage = 100;
/** One subscription's backlog waits for the next round rather than hold up the others, or a shutdown. */
const pagesPerRound = 20;
/** A subscription with nothing to send is moved on this often, to stay ahead of the sweep. */
const idleMs = 60_000;

/** Turns logged changes into each subscription's messages. Instances race for a page, and one wins it. */
export function startFanOut(context: RoleContext, onQueued: () => void): void {
  const { database, service } = context;
  const { topics } = patternsOf(service);
  if (topics.size === 0) return;
  /** How far this instance has found nothing for a subscription, from the place where that stands. */
  const quietUpTo = new Map<string, number>();
  const standing = ({ id, place }: Subscription): string => `${id}:${place}`;
  let idleMovedAt = Date.now();

  /** Gives the subscription as it then stands, if it has more to send. */
  async function step(subscription: Subscription, movesIdle: boolean): Promise<Subscription | undefined> {
    const { partner, operation } = subscription;
    const [topic, recipient] = [topics.get(operation), await recipientNamed(context, partner)];
    if (!topic || !recipient || !topic.allows(recipient.role)) return undefined;
    const session = newSession(database, recipient, Date.now() + service.limits.runSeconds * 1000);
    const after = quietUpTo.get(standing(subscription)) ?? subscription.place;
    const page = await topic.feed(session, after, changesPerMessage);
    if (page.changes.length === 0 && !movesIdle)
      return void quietUpTo.set(standing(subscription), page.place);
    if (subscription.place < (await sweptPlace(database))) {
      await database.transaction((transaction) => endSubscription(transaction, subscription));
      context.logger.warn('subscription ended: it was paused for longer than changes are kept', {
        partner,
        operation,
      });
      return undefined;
    }
    const cursor = await cursorAt(database, topic.entity, page.place);
    const messages = messagesOf(subscription, topic, recipient, { ...page, cursor });
    const won = await database.transaction(async (transaction) => {
      if (!(await advanceSubscription(transaction, subscription, page.place, messages.length))) return false;
      await enqueue(transaction, messages);
      return true;
    });
    if (won && messages.length > 0) onQueued();
    if (!won || !page.hasMore) return undefined;
    return { ...subscription, place: page.place, messages: subscription.messages + messages.length };
  }

  context.repeat('queueing notifications', everyMs, async () => {
    await placeChanges(database);
    const head = await lastPlace(database);
    const movesIdle = Date.now() - idleMovedAt > idleMs;
    if (movesIdle) {
      idleMovedAt = Date.now();
      quietUpTo.clear();
    }
    const failures: string[] = [];
    for (const subscription of await listSubscriptions(database, service.name, head)) {
      if (quietUpTo.get(standing(subscription)) === head) continue;
      try {
        let next: Subscription | undefined = subscription;
        for (let pages = 0; next && pages < pagesPerRound; pages++) next = await step(next, movesIdle);
      } catch (error) {
        failures.push(`${subscription.operation} for ${subscription.partner}: ${messageOf(error)}`);
      }
    }
    if (failures.length > 0) throw new Error(failures.slice(0, 3).join('; '));
  });
}

function messagesOf(
  subscription: Subscription,
  topic: Topic,
  { role }: Caller,
  page: FeedPage & { readonly cursor: string },
): OutgoingMessage[] {
  const { id, service, partner, url, soapVersion } = subscription;
  const common = { service, partner, lane: id, url, action: topic.action, soapVersion };
  if (topic.solicitation) {
    return page.changes
      .filter(({ change }) => asks(topic, change))
      .map(({ change, traceparent }) => ({
        ...common,
        messageId: newMessageId(),
        kind: 'solicitation',
        traceparent,
        payload: toValueJson({ operation: topic.name, change }),
      }));
  }
  if (page.changes.length === 0) return [];
  const addressed = { ...common, messageId: newMessageId() };
  const body = role.codecs.encoder(topic.input)({
    subscription: id,
    sequence: BigInt(subscription.messages + 1),
    change: page.changes.map(({ change }) => change),
    cursor: page.cursor,
  });
  const payload = writeEnvelope(soapVersionNamed(soapVersion), unsolicitedBlocks(addressed), body);
  const traceparent = page.changes.find((it) => it.traceparent)?.traceparent;
  return [{ ...addressed, kind: 'notification', traceparent, payload }];
}

/** A `request` that throws is tried again when its message is sent, where an admin can see it fail. */
function asks({ solicitation }: Topic, change: RowChange): boolean {
  try {
    return Boolean(solicitation?.request(change));
  } catch {
    return true;
  }
}
