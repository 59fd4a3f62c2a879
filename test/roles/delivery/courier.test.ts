import { expect, it } from 'vitest';
import { backOffMs } from '../../../src/roles/delivery/courier.js';
import { deliverySettingsOf } from '../../../src/service/delivery-definition.js';
import { listDeadLetters } from '../../../src/store/delivery/dead-letters.js';
import { setDisabled } from '../../../src/store/partners/manage.js';
import { addressing, eventually } from '../../support/receiver.js';
import { asAdmin, ns, receiverFor, startMessaging } from './support.js';

async function withSilentReceiver(delivery, onTestFinished) {
  const gateway = await startMessaging({ delivery });
  const silent = await receiverFor(gateway);
  silent.answer = () => new Promise(() => undefined);
  onTestFinished(() => silent.stop().then(gateway.close));
  const ask = (ReplyTo, as?) =>
    gateway.call(
      'productCount',
      {},
      { as, headers: addressing({ Action: `${ns}:productCount`, MessageID: 'urn:1', ReplyTo }) },
    );
  const errors = async () => (await listDeadLetters(gateway.database)).map(({ error }) => error);
  return { gateway, silent, ask, errors };
}

it('waits twice as long after each failure, up to an hour', () => {
  const settings = deliverySettingsOf({ name: 'Orders' });
  for (const [failures, seconds] of [
    [1, 1],
    [2, 2],
    [5, 16],
    [13, 3600],
    [2000, 3600],
  ]) {
    expect(backOffMs(settings, failures)).toBeLessThanOrEqual(seconds * 1000);
    expect(backOffMs(settings, failures)).toBeGreaterThanOrEqual(seconds * 750);
  }
});

it('gives up on a receiver that stays silent', async ({ onTestFinished }) => {
  const { silent, ask, errors } = await withSilentReceiver(
    { timeoutSeconds: 0.2, attempts: 2 },
    onTestFinished,
  );
  await ask(silent.url);
  await eventually(async () => expect(await errors()).toEqual(['No answer within 0.2 s']));
});

it("lets no partner's slow receiver hold up another's", async ({ onTestFinished }) => {
  const { gateway, silent, ask } = await withSilentReceiver({ timeoutSeconds: 600 }, onTestFinished);
  const quick = await receiverFor(gateway, 'globex');
  onTestFinished(quick.stop);
  for (let count = 0; count < 40; count++) await ask(silent.url);
  await ask(quick.url, 'globex');
  await quick.received(1);
  expect(silent.messages).toHaveLength(4);
});

it('stops sending to a partner that is disabled', async ({ onTestFinished }) => {
  const delivery = { attempts: 1000, longestRetrySeconds: 0.01 };
  const { gateway, silent, ask } = await withSilentReceiver(delivery, onTestFinished);
  silent.answer = () => ({ status: 503 });
  await ask(silent.url);
  await setDisabled(asAdmin(gateway), 'acme', true);
  const refusals = () => gateway.logs.filter(({ error }) => /partner is disabled/.test(error)).length;
  await eventually(() => expect(refusals()).toBeGreaterThan(0));
  const [sent, refused] = [silent.messages.length, refusals()];
  await eventually(() => expect(refusals()).toBeGreaterThan(refused));
  expect(silent.messages).toHaveLength(sent);
});
