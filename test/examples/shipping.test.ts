import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import example from '../../examples/shipping/soapgate.config.js';
import { buildProject } from '../../src/server/project.js';
import { findStored } from '../../src/store/audit/stored-record.js';
import { startServices } from '../service/handlers/support.js';
import { describeEachDatabase } from '../support/databases.js';
import { idempotencyKey, transaction } from '../support/messages.js';
import { root } from '../support/needs.js';

const folder = join(root, 'examples/shipping');
const definition = {
  ...example,
  wsdl: join(folder, example.wsdl),
  schema: join(folder, 'prisma/schema.prisma'),
};
const { submitOrder } = example.handlers;

const tracking = (number) =>
  `<trackingRequest xmlns="${example.namespace}"><trackingNum>${number}</trackingNum></trackingRequest>`;
const reference = (text) =>
  `<reference xmlns="${example.namespace}" e:mustUnderstand="1">${text}</reference>`;
const order = (number, quantity = 3) => `
  <po:purchaseOrder xmlns:po="urn:soapgate:example:purchasing" number="${number}" orderDate="2030-01-31">
    <shipTo xsi:type="po:UKAddress"><name>Stores</name><street>2 Mill Lane</street><city>York</city><postcode>YO1 1AA</postcode></shipTo>
    <item partNum="872-AA"><quantity>${quantity}</quantity><price>0.10</price></item>
    <item partNum="926-AA"><quantity>1</quantity><price>39.90</price></item>
    <x:giftWrap xmlns:x="urn:partner"/>
  </po:purchaseOrder>`;

async function stored({ database }, number) {
  const { quote } = database.dialect;
  const rows = await database.query(`SELECT number, partner, address FROM ${quote('PurchaseOrder')}`);
  return rows.filter((row) => String(row[0]) === number).map((row) => row.slice(1).map(String));
}

describeEachDatabase('the Shipping example', (provider) => {
  let shipping;
  beforeAll(async () => (shipping = await startServices([definition], { provider })));
  afterAll(() => shipping?.close());

  it('accepts a purchaseOrder, and tracks it for its owner and for support alone', async () => {
    const { answer, blocks } = await shipping.post(order('A'), { headers: reference('r1') });
    expect([answer.total, blocks.reference]).toEqual(['40.20', 'r1']);
    expect(await stored(shipping, 'A')).toEqual([['acme', '2 Mill Lane, York, YO1 1AA']]);
    for (const as of ['acme', 'helpdesk'])
      expect((await shipping.post(tracking(answer.trackingNum), { as })).answer).toEqual({
        orderNumber: 'A',
        status: 'ACCEPTED',
      });
    const { fault, text } = await shipping.post(tracking(answer.trackingNum), { as: 'globex' });
    expect(fault.code).toBe('NotFound');
    expect(text).toMatch(
      new RegExp(`<detail><ns1:unknownShipment [^>]*><ns1:trackingNum>${answer.trackingNum}<`),
    );
  });

  it('runs a retried order once, and repeats its answer and its header', async () => {
    const send = (quantity) =>
      shipping.post(order('B', quantity), { headers: idempotencyKey('k') + reference('r2') });
    const [first, second] = [await send(1), await send(1)];
    expect([second.answer, second.blocks.reference]).toEqual([first.answer, 'r2']);
    expect((await send(2)).fault.code).toBe('Conflict');
    expect(await stored(shipping, 'B')).toHaveLength(1);
  });

  it('stages orders and commits them together', async () => {
    const staged = await shipping.post(order('C'), { headers: transaction('t', 'ACTIVE') });
    expect([staged.status, staged.answer, await stored(shipping, 'C')]).toEqual([200, undefined, []]);
    const committed = await shipping.post(order('D'), { headers: transaction('t', 'COMMIT') });
    expect(committed.answer.total).toBe('40.20');
    expect([...(await stored(shipping, 'C')), ...(await stored(shipping, 'D'))]).toHaveLength(2);
  });
});

describe('a service with a given WSDL', () => {
  const misanswering = { write: true, run: (...given) => ({ ...submitOrder.run(...given), total: '-1' }) };
  const variant = (name, handler) => ({
    ...definition,
    name,
    handlers: { ...example.handlers, submitOrder: handler },
  });
  let shipping;
  beforeAll(async () => {
    shipping = await startServices([
      definition,
      variant('Wrong', misanswering),
      variant('ReadOnly', { run: submitOrder.run }),
    ]);
  });
  afterAll(() => shipping?.close());

  it('serves its files with only the addresses changed', async () => {
    const url = shipping.urlOf();
    const get = async (query) => (await fetch(url + query)).text();
    const original = readFileSync(definition.wsdl, 'utf8');
    expect(await get('?WSDL')).toBe(
      original
        .replace('http://shipping.example/services/shipping', url)
        .replace('orders.xsd', `${url}?wsdl=1`),
    );
    expect(await get('?wsdl=1')).toBe(readFileSync(join(folder, 'wsdl/orders.xsd'), 'utf8'));
    expect((await fetch(`${url}?wsdl=2`)).status).toBe(404);
  });

  it('answers in SOAP 1.2 too, and audits the call with its changes', async () => {
    const { receipt, answer } = await shipping.post(order('E'), { version: '1.2' });
    expect(answer.total).toBe('40.20');
    const record = inspect(await findStored(shipping.database, receipt), { maxStringLength: null });
    expect(record).toMatch(/"operation":"submitOrder".*"OrderLine":2/s);
  });

  it.each([
    ['ValidationFailed', 'item[0].quantity: must be at least 1', order('F', 0), {}],
    ['ValidationFailed', 'In the header block "reference"', order('F'), { headers: reference('<b/>') }],
    ['MalformedMessage', 'more than once', order('F'), { headers: reference('a') + reference('b') }],
    ['AccessDenied', 'may not call submitOrder', order('F'), { as: 'helpdesk' }],
    ['AuthenticationFailed', '', order('F'), { as: 'nobody' }],
    ['UnknownOperation', 'action', order('F'), { http: { soapaction: `"${example.namespace}:track"` } }],
    ['UnknownOperation', 'no operation "batch"', `<batch xmlns="${example.namespace}"/>`, {}],
    ['TransactionFailed', 'read-only', order('F'), { service: 'ReadOnly' }],
  ])('refuses with %s %s', async (code, message, body, options) => {
    expect((await shipping.post(body, options)).fault).toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
    expect(await stored(shipping, 'F')).toEqual([]);
  });

  it('rolls back a write whose answer breaks the WSDL, and logs why', async () => {
    const { fault, blocks } = await shipping.post(order('G'), { service: 'Wrong', headers: reference('r') });
    expect([fault.code, blocks.reference, await stored(shipping, 'G')]).toEqual([
      'InternalError',
      undefined,
      [],
    ]);
    expect(inspect(shipping.logs, { maxStringLength: null })).toContain('total: must be at least 0');
  });

  it('lists every mistake of its definition at start-up', async () => {
    const wrong = {
      ...definition,
      namespace: 'urn:other',
      handlers: { trak: example.handlers.track, submitOrder },
      repositories: { ...example.repositories, Shipment: { expose: 'readOnly' } },
    };
    const { message } = await buildProject({ root: shipping.root, definitions: [wrong] }, 'sqlite').catch(
      (it) => it,
    );
    for (const part of [
      "namespace: must be the WSDL's target namespace",
      'handlers.trak: the WSDL has no such operation; did you mean "track"?',
      'the operation "track" has no handler',
      'repositories.Shipment: a service with a "wsdl" serves only that',
      'roles.customer: reaches Shipment, which has no owner',
    ])
      expect(message).toContain(part);
  });
});
