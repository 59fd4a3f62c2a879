import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { writeCallbackWsdl } from '../../../src/server/service-contract.js';
import { removeAddress } from '../../../src/store/delivery/addresses.js';
import { envelope } from '../../support/messages.js';
import { eventually, startReceiver } from '../../support/receiver.js';
import { validatorFor } from '../../support/xsd.js';
import {
  asAdmin,
  bodyOf,
  deadLetter,
  http,
  inTrace,
  ns,
  place,
  receiverFor,
  recordsOf,
  startMessaging,
} from './support.js';

let gateway, validate, office, stranger;
beforeAll(async () => {
  gateway = await startMessaging({ asks: true });
  validate = validatorFor(writeCallbackWsdl(gateway.service));
});
afterAll(() => gateway.close());
beforeEach(async () => {
  [office, stranger] = [await receiverFor(gateway, 'backoffice'), await startReceiver()];
});
afterEach(async () => {
  await removeAddress(asAdmin(gateway), 'backoffice', office.url);
  await Promise.all([office.stop(), stranger.stop()]);
  for (const { xml } of office.messages) validate(xml);
  expect(stranger.connections).toBe(0);
});

describe('solicit-response', () => {
  const answering = (content, version = '1.1') => ({
    status: 200,
    body: envelope({
      version,
      body: `<purchaseOrderConfirmResponse xmlns="${ns}">${content}</purchaseOrderConfirmResponse>`,
    }),
  });
  const subscribe = (version?) =>
    gateway.result(
      'subscribe',
      { operation: 'purchaseOrderConfirm', address: office.url },
      { as: 'backoffice', version },
    );

  it.each(['1.1', '1.2'])(
    'asks with exact values, and commits what the handler does with the answer, in SOAP %s',
    async (version) => {
      office.answer = () =>
        answering('<accepted>1</accepted><reference>9007199254740993</reference>', version);
      await subscribe(version);
      const { cursor } = await gateway.result('purchaseOrderChangesSince', { fromNow: true });
      await place(gateway, 'no question');
      const { id } = await place(gateway, 'ASK-1', { http });
      const confirmed = { id, status: 'CONFIRMED', note: 'ref 9007199254740993' };
      await eventually(async () =>
        expect(await gateway.result('purchaseOrderFindById', { id })).toMatchObject(confirmed),
      );
      expect(office.messages.map(bodyOf)).toMatchObject([
        {
          order: { id, total: '54.47', note: null },
          credit: '12345678901234567.89',
          tag: ['<![CDATA[ & \r', ''],
        },
      ]);
      const [{ blocks, http: headers }] = office.messages;
      expect(headers.traceparent).toEqual(inTrace);
      expect(
        (await gateway.result('purchaseOrderChangesSince', { cursor })).change.at(-1).entity,
      ).toMatchObject(confirmed);
      const [record] = await recordsOf(gateway, 'purchaseOrderConfirm');
      expect(record).toMatchObject({
        partner: 'backoffice',
        correlationId: blocks.MessageID,
        entities: { PurchaseOrder: 1 },
      });
    },
  );

  it('is only for the roles that it names', async () => {
    const { fault } = await gateway.call('subscribe', {
      operation: 'purchaseOrderConfirm',
      address: office.url,
    });
    expect(fault.message).toBe('The role "buyer" may not subscribe to purchaseOrderConfirm.');
  });

  const fault = envelope({
    body: '<e:Fault><faultcode>e:Server</faultcode><faultstring>closed today</faultstring></e:Fault>',
  });
  it.each([
    ['a fault', 'ASK', () => ({ status: 500, body: fault }), 'The answer is a fault: closed today'],
    ['an invalid answer', 'ASK', () => answering('<accepted>maybe</accepted>'), 'accepted'],
    [
      'a redirect',
      'ASK',
      () => ({ status: 302, headers: { location: stranger.url } }),
      'redirects are not followed',
    ],
    [
      'a handler that throws',
      'ASK',
      () => answering('<accepted>1</accepted><reference>13</reference>'),
      'unlucky',
    ],
    ['a request that throws', 'BROKEN', () => undefined, 'request is broken'],
  ])('changes nothing after %s, and tells the admin why', async (_case, number, answer, reason) => {
    office.answer = answer;
    await subscribe();
    const { id } = await place(gateway, number);
    expect((await deadLetter(gateway)).error).toContain(reason);
    expect((await gateway.result('purchaseOrderFindById', { id })).status).toBe('OPEN');
  });
});
