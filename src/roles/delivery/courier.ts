import { Gauge } from 'prom-client';
import { messageOf } from '../../errors/setup-error.js';
import { deliverySettingsOf } from '../../service/delivery-definition.js';
import type { DeliverySettings } from '../../service/delivery-definition.js';
import { isRegistered, withoutQuery } from '../../store/delivery/addresses.js';
import {
  claimMessage,
  dueMessages,
  failMessage,
  outboxDepth,
  releaseMessage,
  removeMessage,
} from '../../store/delivery/outbox.js';
import type { ClaimedMessage, DueMessage } from '../../store/delivery/outbox.js';
import type { RoleContext } from '../role-context.js';
import { queueNextPart } from './parts.js';
import { recipientNamed } from './recipient.js';
import type { SoapClient } from './soap-client.js';
import { solicit, solicitationClient } from './solicit.js';
import { deliver } from './transport.js';

const pollMs = 500;
const mostAtOnce = 32;
/** So that one partner's slow receiver does not hold up the others. */
const mostPerPartner = 4;

/** Sends one service's due messages. Every instance has one; a lease keeps two from sending the same. */
export class Courier {
  private readonly settings: DeliverySettings;
  private readonly client: SoapClient | undefined;
  private readonly sending = new Map<
    number,
    { partner: string; stop: AbortController; done: Promise<void> }
  >();
  private looking: Promise<void> | undefined;
  private woken = false;
  private closed = false;

  constructor(private readonly context: RoleContext) {
    this.settings = deliverySettingsOf(context.service.definition);
    this.client = solicitationClient(context.service);
    context.repeat('reading the outbox', pollMs, () => this.look());
    context.onClose(() => this.close());
    measureOutbox(context);
  }

  /** Looks for due messages now. A failure is left to the next poll, which logs it. */
  wake(): void {
    this.look().catch(() => undefined);
  }

  private look(): Promise<void> {
    this.woken = true;
    return (this.looking ??= this.startDue().finally(() => (this.looking = undefined)));
  }

  private async startDue(): Promise<void> {
    const { database, service } = this.context;
    const isBusy = (partner: string): boolean =>
      [...this.sending.values()].filter((it) => it.partner === partner).length >= mostPerPartner;
    while (this.woken && !this.closed && this.sending.size < mostAtOnce) {
      this.woken = false;
      const busy = new Set([...this.sending.values()].map(({ partner }) => partner).filter(isBusy));
      for (const due of await dueMessages(database, service.name, [...busy])) {
        if (this.closed || this.sending.size >= mostAtOnce || this.sending.has(due.id)) continue;
        // Other partners' messages may be due beyond this page.
        if (isBusy(due.partner)) this.woken = true;
        else this.start(due);
      }
    }
  }

  private start({ id, partner }: DueMessage): void {
    const stop = new AbortController();
    const done = this.attempt(id, stop).then(
      () => {
        this.sending.delete(id);
        this.wake();
      },
      (error: unknown) => {
        this.sending.delete(id);
        this.context.logger.warn('updating the outbox failed', { error: messageOf(error) });
      },
    );
    this.sending.set(id, { partner, stop, done });
  }

  private async attempt(id: number, stop: AbortController): Promise<void> {
    const { database } = this.context;
    const { timeoutSeconds } = this.settings;
    const message = await claimMessage(database, id, Math.ceil(timeoutSeconds * 2000));
    if (!message) return;
    const timer = setTimeout(() => stop.abort(), timeoutSeconds * 1000);
    try {
      await this.send(message, stop.signal);
    } catch (error) {
      if (this.closed) await releaseMessage(database, message);
      else
        await this.fail(
          message,
          stop.signal.aborted ? `No answer within ${timeoutSeconds} s` : reasonOf(error),
        );
    } finally {
      clearTimeout(timer);
    }
  }

  private async send(message: ClaimedMessage, signal: AbortSignal): Promise<void> {
    const { context } = this;
    const recipient = await recipientNamed(context, message.partner);
    if (!recipient) throw new Error('The partner is disabled or expired, or has no role in the service');
    if (!(await isRegistered(context.database, message.partner, message.url))) {
      throw new Error('The address is no longer registered');
    }
    if (message.kind === 'parts') return queueNextPart(context, message, recipient);
    if (message.kind === 'solicitation') return solicit(context, message, recipient, this.client, signal);
    await deliver(message, signal);
    await context.database.transaction((transaction) => removeMessage(transaction, message));
  }

  private async fail(message: ClaimedMessage, error: string): Promise<void> {
    const { attempts, messageId, partner, url } = message;
    const isDead = attempts >= this.settings.attempts;
    const dueAt = isDead ? undefined : Date.now() + backOffMs(this.settings, attempts);
    await failMessage(this.context.database, message, error, dueAt);
    const facts = { messageId, partner, address: withoutQuery(url), attempts, error };
    if (isDead) this.context.logger.error('message given up', facts);
    else this.context.logger.warn('message not delivered', facts);
  }

  private async close(): Promise<void> {
    this.closed = true;
    await this.looking?.catch(() => undefined);
    const running = [...this.sending.values()];
    // A moment to finish spares most receivers a repeat.
    const timer = setTimeout(() => running.forEach(({ stop }) => stop.abort()), 1000);
    await Promise.all(running.map(({ done }) => done));
    clearTimeout(timer);
  }
}

/** Up to a quarter less at random, so that messages which failed together do not return together. */
export function backOffMs(
  { firstRetrySeconds, longestRetrySeconds }: DeliverySettings,
  failures: number,
): number {
  const seconds = Math.min(firstRetrySeconds * 2 ** (failures - 1), longestRetrySeconds);
  return Math.ceil(seconds * 1000 * (1 - Math.random() / 4));
}

/** A host with several IP addresses fails with one error for each, and no message of its own. */
function reasonOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(messageOf).join('; ') : messageOf(error);
}

function measureOutbox({ metrics, database }: RoleContext): void {
  const name = 'soapgate_outbox_messages';
  if (metrics.getSingleMetric(name)) return;
  new Gauge({
    name,
    help: 'Messages in the outbox that are waiting, and dead letters.',
    labelNames: ['state'],
    aggregator: 'max',
    registers: [metrics],
    async collect() {
      // In an outage the last figures stand.
      const depth = await outboxDepth(database, Date.now() + 1000).catch(() => ({}));
      for (const [state, count] of Object.entries<number>(depth)) this.set({ state }, count);
    },
  });
}
