import { afterAll, afterEach, beforeAll, beforeEach, expect, it } from 'vitest';
import { removeAddress } from '../../../src/store/delivery/addresses.js';
import {
  discardDeadLetter,
  listDeadLetters,
  resendDeadLetter,
} from '../../../src/store/delivery/dead-letters.js';
import { describeEachDatabase } from '../../support/databases.js';
import { addressing, eventually } from '../../support/receiver.js';
import { asAdmin, bodyOf, changesIn, ns, place, receiverFor, recordsOf, startMessaging } from './support.js';

describeEachDatabase('the outbox of two instances', (provider) => {
  let one, two, receiver;
  beforeAll(async () => {
    one = await startMessaging({ provider });
    two = await startMessaging({ beside: one });
  });
  afterAll(async () => {
    await two.close();
    await one.close();
  });
  beforeEach(async () => void (receiver = await receiverFor(one)));
  afterEach(async () => {
    await removeAddress(asAdmin(one), 'acme', receiver.url);
    await receiver.stop();
  });

  const subscribe = (input = {}) =>
    one.result('subscribe', { operation: 'purchaseOrderChanged', address: receiver.url, ...input });
  const numbers = () => changesIn(receiver.accepted).map(({ entity }) => entity.number);
  const depth = (waiting, dead) =>
    eventually(async () => {
      const { values } = await one.context.metrics.getSingleMetric('soapgate_outbox_messages').get();
      expect(Object.fromEntries(values.map(({ labels, value }) => [labels.state, value]))).toEqual({
        waiting,
        dead,
      });
    });

  it('sends each change once and in order, with failures in between', async () => {
    await place(one, 'earlier');
    const { id } = await subscribe();
    expect((await subscribe()).id).toBe(id);
    receiver.answer = () => ({ status: receiver.messages.length % 2 === 1 ? 503 : 200 });
    const placed = Array.from({ length: 20 }, (_, index) => `N${index}`);
    for (const [index, number] of placed.entries()) {
      await place(index % 2 ? one : two, number);
      if (index === 9) await receiver.received(1);
    }
    await eventually(() => expect(numbers()).toEqual(placed));
    await depth(0, 0);
    expect(receiver.accepted.map((it) => bodyOf(it).sequence)).toEqual(
      receiver.accepted.map((_, index) => String(index + 1)),
    );
    expect(receiver.messages.map(({ xml }) => xml)).toEqual(
      receiver.accepted.flatMap(({ xml }) => [xml, xml]),
    );
  });

  it('holds a subscription behind its dead letter until an admin resends or discards that', async () => {
    await subscribe();
    receiver.answer = () => ({ status: 500 });
    await place(one, 'first');
    await depth(0, 1);
    await place(two, 'second');
    await depth(1, 1);
    const [dead] = await listDeadLetters(one.database);
    const { MessageID } = receiver.messages[0].blocks;
    expect(dead).toMatchObject({
      partner: 'acme',
      messageId: MessageID,
      attempts: 3,
      error: 'HTTP 500',
      behind: 1,
    });
    expect(receiver.messages).toHaveLength(3);

    receiver.answer = ({ xml }) => ({ status: xml.includes('second') ? 500 : 202 });
    await resendDeadLetter(asAdmin(one), dead.id);
    expect((await receiver.received(1))[0].blocks.MessageID).toBe(MessageID);
    await depth(0, 1);
    await place(one, 'third');
    await depth(1, 1);
    await discardDeadLetter(asAdmin(one), (await listDeadLetters(one.database))[0].id);
    await eventually(() => expect(numbers()).toEqual(['first', 'third']));
    expect(bodyOf(receiver.accepted[1]).sequence).toBe('3');
    await expect(resendDeadLetter(asAdmin(one), dead.id)).rejects.toThrow('no such dead letter');
    for (const action of ['outbox.resend', 'outbox.discard']) {
      expect(await recordsOf(one, action)).toMatchObject([{ admin: 'test', target: 'acme' }]);
    }
  });

  it('sends a result in numbered parts, and holds one at a time', async () => {
    const { content } = await one.result('purchaseOrderFindAll');
    const held = [];
    receiver.answer = async () => void held.push(await one.count('soapgate_outbox'));
    const headers = addressing({
      Action: `${ns}:purchaseOrderScrollInParts`,
      MessageID: 'urn:all',
      ReplyTo: receiver.url,
    });
    expect((await one.call('purchaseOrderScrollInParts', { size: 5 }, { headers })).status).toBe(202);
    const count = Math.ceil(content.length / 5);
    const parts = (await receiver.received(count)).map(bodyOf);
    expect(count).toBeGreaterThan(3);
    expect(parts.map(({ number, last }) => [number, last])).toEqual(
      parts.map((_, at) => [String(at + 1), String(at === count - 1)]),
    );
    expect(parts.flatMap((it) => it.content.map(({ id }) => id))).toEqual(content.map(({ id }) => id));
    expect(new Set(receiver.accepted.map(({ blocks }) => blocks.RelatesTo))).toEqual(new Set(['urn:all']));
    // The part itself, and where the next one starts.
    expect(Math.max(...held)).toBe(2);
    await depth(0, 0);
  });

  it('ends the subscriptions of an address that is removed', async () => {
    const other = await receiverFor(one);
    await other.stop();
    await subscribe({ address: other.url });
    await place(one, 'unheard');
    await depth(0, 1);
    expect((await listDeadLetters(one.database))[0].error).toContain('ECONNREFUSED');
    expect(await removeAddress(asAdmin(one), 'acme', other.url)).toBe(1);
    expect(await one.result('subscriptions')).toEqual([]);
  });
});
