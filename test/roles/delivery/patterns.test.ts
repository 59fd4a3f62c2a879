import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { writeCallbackWsdl } from '../../../src/server/service-contract.js';
import { removeAddress } from '../../../src/store/delivery/addresses.js';
import { anOrder } from '../../support/gateway.js';
import { transaction } from '../../support/messages.js';
import { addressing, startReceiver, wsa } from '../../support/receiver.js';
import { validatorFor } from '../../support/xsd.js';
import {
  asAdmin,
  bodyOf,
  changesIn,
  deadLetter,
  http,
  inTrace,
  ns,
  place,
  receiverFor,
  recordsOf,
  startMessaging,
} from './support.js';

let gateway, validate, receiver, office, stranger;
let sent = 0;
beforeAll(async () => {
  gateway = await startMessaging({ delivery: { attempts: 2, waitingReplies: 3 } });
  validate = validatorFor(writeCallbackWsdl(gateway.service));
});
afterAll(() => gateway.close());
beforeEach(async () => {
  [receiver, office, stranger] = [
    await receiverFor(gateway),
    await receiverFor(gateway, 'backoffice'),
    await startReceiver(),
  ];
});
afterEach(async () => {
  await removeAddress(asAdmin(gateway), 'acme', receiver.url);
  await removeAddress(asAdmin(gateway), 'backoffice', office.url);
  await Promise.all([receiver, office, stranger].map((it) => it.stop()));
  for (const { xml } of [...receiver.messages, ...office.messages]) validate(xml);
  expect(stranger.connections).toBe(0);
});

function send(operation, input, properties, { headers = '', ...options } = {}) {
  const blocks = addressing({ Action: `${ns}:${operation}`, MessageID: `urn:sent:${++sent}`, ...properties });
  return gateway.call(operation, input, { ...options, headers: blocks + headers });
}
const good = { entity: anOrder() };
const bad = { entity: anOrder({ lines: [{ lineNo: 1, sku: 'NONE', quantity: 1 }] }) };

describe('a reply to ReplyTo', () => {
  it.each(['1.1', '1.2'])(
    'follows a 202, related, traced and with its receipt, in SOAP %s',
    async (version) => {
      const reply = await send('purchaseOrderSave', good, { ReplyTo: receiver.url }, { version, http });
      expect([reply.status, reply.text]).toEqual([202, '']);
      const [message] = await receiver.received(1);
      const Action = `${ns}:Orders:purchaseOrderSaveResponse`;
      expect(bodyOf(message)).toMatchObject({
        name: 'purchaseOrderSaveResponse',
        result: { total: '54.47' },
      });
      expect(message.blocks).toMatchObject({ To: receiver.url, Action, RelatesTo: `urn:sent:${sent}` });
      expect(message.http.traceparent).toEqual(inTrace);
      expect(message.http[version === '1.1' ? 'soapaction' : 'content-type']).toContain(`"${Action}"`);
      expect(message.receipt).toBe((await recordsOf(gateway, 'purchaseOrderSave'))[0].id);
    },
  );

  it('comes again under the same MessageID when the write is sent again', async () => {
    for (let count = 0; count < 2; count++)
      await send('purchaseOrderSave', good, { ReplyTo: receiver.url, MessageID: 'urn:again' });
    const [first, second] = await receiver.received(2);
    expect([second.blocks.MessageID, bodyOf(second)]).toEqual([first.blocks.MessageID, bodyOf(first)]);
  });

  it('works for a read, and for a commit', async () => {
    await send('productFindById', { id: 'SKU-1' }, { ReplyTo: receiver.url.replace('http', 'HTTP') });
    expect(bodyOf((await receiver.received(1))[0]).result.price).toBe('9.99');
    await send('purchaseOrderSave', good, { ReplyTo: receiver.url }, { headers: transaction('t', 'COMMIT') });
    expect((await receiver.received(2))[1].blocks.transactions.transaction.status).toBe('COMMITTED');
  });

  it('takes the write with it if it cannot be stored', async () => {
    const before = await gateway.count('PurchaseOrder');
    await gateway.database.execute(
      "CREATE TRIGGER full BEFORE INSERT ON soapgate_outbox BEGIN SELECT RAISE(ABORT, 'no'); END",
    );
    const { status } = await send('purchaseOrderSave', good, { ReplyTo: receiver.url });
    await gateway.database.execute('DROP TRIGGER full');
    expect([status, await gateway.count('PurchaseOrder')]).toEqual([500, before]);
  });

  it('is a fault that goes to FaultTo, else to ReplyTo', async () => {
    expect((await send('purchaseOrderSave', bad, { ReplyTo: receiver.url })).status).toBe(202);
    expect((await send('purchaseOrderSave', bad, { FaultTo: receiver.url })).status).toBe(202);
    expect((await receiver.received(2)).map(({ fault }) => fault.code)).toEqual([
      'ValidationFailed',
      'ValidationFailed',
    ]);
    expect((await send('purchaseOrderSave', good, { FaultTo: receiver.url })).status).toBe(200);
    const direct = await send('purchaseOrderSave', bad, {
      ReplyTo: receiver.url,
      FaultTo: `${wsa}/anonymous`,
    });
    expect(direct.fault.code).toBe('ValidationFailed');
  });

  it('is refused for an address that is not registered for this partner, and nothing runs or connects', async () => {
    const before = await gateway.count('PurchaseOrder');
    for (const header of ['ReplyTo', 'FaultTo']) {
      for (const address of [
        stranger.url,
        office.url,
        `${receiver.url}/more`,
        `${receiver.url}?x`,
        'urn:elsewhere',
      ]) {
        const { fault, text } = await send('purchaseOrderSave', good, { [header]: address });
        expect(fault).toMatchObject({
          code: 'AccessDenied',
          message: expect.stringContaining(`wsa:${header} is not an address`),
        });
        expect(text).toContain(':InvalidAddress<');
      }
    }
    const { fault } = await send('purchaseOrderSave', good, { ReplyTo: receiver.url }, { key: 'wrong' });
    expect(fault.code).toBe('AuthenticationFailed');
    expect([await gateway.count('PurchaseOrder'), await gateway.count('soapgate_outbox')]).toEqual([
      before,
      0,
    ]);
    expect([receiver.connections, office.connections]).toEqual([0, 0]);
  });

  it('does not follow a redirect, and is refused when too many wait', async () => {
    receiver.answer = () => ({ status: 307, headers: { location: stranger.url } });
    for (let count = 0; count < 3; count++) await send('productCount', {}, { ReplyTo: receiver.url });
    expect((await deadLetter(gateway)).error).toBe('HTTP 307; redirects are not followed');
    expect((await send('productCount', {}, { ReplyTo: receiver.url })).fault.message).toContain(
      '"waitingReplies" is 3',
    );
  });
});

describe('a one-way call', () => {
  it('gets a 202 once it is stored', async () => {
    const before = await gateway.count('PurchaseOrder');
    const replies = [
      await gateway.call('purchaseOrderSaveOneWay', good),
      await send('purchaseOrderSave', good, { ReplyTo: `${wsa}/none` }),
    ];
    expect(replies.map(({ status, text }) => [status, text])).toEqual([
      [202, ''],
      [202, ''],
    ]);
    expect(await gateway.count('PurchaseOrder')).toBe(before + 2);
  });

  it('has its failure in the audit trail, and at FaultTo', async () => {
    expect((await gateway.call('purchaseOrderSaveOneWay', bad)).status).toBe(202);
    expect((await recordsOf(gateway, 'purchaseOrderSaveOneWay'))[0]).toMatchObject({
      outcome: 'fault',
      faultCode: 'ValidationFailed',
    });
    await send('purchaseOrderSaveOneWay', bad, { FaultTo: receiver.url });
    expect((await receiver.received(1))[0].fault.message).toContain('is not in the catalogue');
  });

  it('gets a fault if it is not admitted', async () => {
    const codeOf = async (input, options?) =>
      (await gateway.call('purchaseOrderSaveOneWay', input, options)).fault.code;
    expect(await codeOf(good, { key: 'wrong' })).toBe('AuthenticationFailed');
    expect(await codeOf(good, { as: 'dhl' })).toBe('AccessDenied');
    expect(await codeOf('<entity><colour/></entity>')).toBe('ValidationFailed');
  });

  it('can be a step of a transaction', async () => {
    const before = await gateway.count('PurchaseOrder');
    await gateway.call('purchaseOrderSaveOneWay', good, { headers: transaction('one', 'ACTIVE') });
    expect(await gateway.count('PurchaseOrder')).toBe(before);
    expect(
      await gateway.result('endTransaction', {}, { headers: transaction('one', 'COMMIT') }),
    ).toHaveLength(1);
  });
});

describe('a result in parts', () => {
  it('needs a ReplyTo', async () => {
    expect((await gateway.call('purchaseOrderScrollInParts')).fault.message).toContain(
      'wsa:ReplyTo is missing',
    );
  });

  it('is one last part when it is empty', async () => {
    const globex = await receiverFor(gateway, 'globex');
    await send('purchaseOrderScrollInParts', {}, { ReplyTo: globex.url }, { as: 'globex' });
    expect(bodyOf((await globex.received(1))[0])).toMatchObject({
      name: 'purchaseOrderPart',
      number: '1',
      last: 'true',
      content: [],
    });
    await globex.stop();
  });
});

describe('a subscription', () => {
  const subscribe = (input, options?) =>
    gateway.call(
      'subscribe',
      { operation: 'purchaseOrderChanged', address: receiver.url, ...input },
      options,
    );

  it("starts at a cursor, keeps to the partner's rows, and joins the change's trace", async () => {
    const { cursor } = await gateway.result('customerChangesSince', { fromNow: true });
    for (const as of ['globex', 'acme'])
      await gateway.result('customerSave', { entity: { name: as, email: 'a@b.example' } }, { as, http });
    const { result } = await subscribe({ operation: 'customerChanged', cursor }, { version: '1.2' });
    const [message] = await receiver.received(1);
    expect(changesIn([message]).map(({ entity }) => entity.name)).toEqual(['acme']);
    expect(message.http).toMatchObject({
      traceparent: inTrace,
      'content-type': expect.stringContaining('application/soap+xml'),
    });
    expect(bodyOf(message).subscription).toBe(result.id);
    expect((await gateway.result('customerChangesSince', { cursor: bodyOf(message).cursor })).change).toEqual(
      [],
    );
  });

  it('can be made again from an earlier cursor', async () => {
    const { cursor } = await gateway.result('purchaseOrderChangesSince', { fromNow: true });
    const { result } = await subscribe();
    await place(gateway, 'twice');
    await receiver.received(1);
    await gateway.result('unsubscribe', { id: result.id });
    await subscribe({ cursor });
    expect(changesIn(await receiver.received(2)).map(({ entity }) => entity.number)).toEqual([
      'twice',
      'twice',
    ]);
  });

  it('is private to its partner', async () => {
    const { result } = await subscribe();
    expect(await gateway.result('subscriptions', {}, { as: 'globex' })).toEqual([]);
    expect(await gateway.result('unsubscribe', { id: result.id }, { as: 'globex' })).toBe('false');
    expect(await gateway.result('subscriptions')).toEqual([result]);
    expect(await gateway.result('unsubscribe', { id: result.id })).toBe('true');
    expect(await gateway.result('subscriptions')).toEqual([]);
  });

  it('is refused for an unregistered address, an unknown operation, or a role that may not', async () => {
    expect((await subscribe({ address: stranger.url })).fault).toMatchObject({
      code: 'AccessDenied',
      violation: [{ path: 'address' }],
    });
    expect((await subscribe({ operation: 'purchaseOrderChange' })).fault.message).toContain(
      'did you mean "purchaseOrderChanged"',
    );
    expect((await subscribe({ operation: 'customerChanged' }, { as: 'dhl' })).fault.message).toContain(
      'may not subscribe',
    );
  });
});
