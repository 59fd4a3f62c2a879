import { rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { defaultLimits } from '../../src/service/limits.js';
import { include, multipart, post } from '../nodes/servers.js';
import { serveOrders, temporaryFolder } from '../support/cli.js';
import { anOrder, startOrders } from '../support/gateway.js';
import { head, overSocket } from './raw-http.js';

const room = defaultLimits.requestBytes - 2000;
const fill = (piece) => piece.repeat(Math.floor(room / Buffer.byteLength(piece)));
const numbered = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');
const exceeded = (limit) => ({ code: 'LimitExceeded', message: expect.stringContaining(limit) });

describe('a gateway with a heap of 256 MB', () => {
  let dataDir, gateway;
  beforeAll(async () => {
    dataDir = temporaryFolder();
    gateway = await serveOrders({
      env: { SOAPGATE_DATA_DIR: dataDir },
      nodeOptions: ['--max-old-space-size=256'],
    });
  });
  afterEach(async () => expect((await gateway.call('productFindById', { id: 'SKU-1' })).status).toBe(200));
  afterAll(async () => {
    await gateway?.stop();
    rmSync(dataDir, { recursive: true });
  });

  const find = (content, options) => gateway.call('customerFindById', content, options);
  const past = [
    ['requestBytes', 'sent whole', () => find(fill('a').repeat(2))],
    [
      'requestBytes',
      'gzipped',
      () =>
        gateway.post(Buffer.concat(Array(100).fill(gzipSync(fill(' ')))), {
          http: { 'content-encoding': 'gzip' },
        }),
    ],
    [
      'requestBytes',
      'only announced',
      () => overSocket(gateway, (write) => write(head(gateway.url, { 'Content-Length': 2 ** 40 }))),
    ],
    [
      'requestBytes',
      'chunked, by a client that reads only afterwards',
      () =>
        overSocket(gateway, async (write) => {
          await write(head(gateway.url, { 'Transfer-Encoding': 'chunked' }));
          for (let count = 0; count < 40; count++) await write(`100000\r\n${'a'.repeat(0x100000)}\r\n`);
          await write('0\r\n\r\n');
        }),
    ],
    ['elementDepth', 'never closed', () => find(fill('<a>'))],
    ['elements', 'as elements', () => find(fill('<a/>'))],
    ['elements', 'as attributes', () => find(fill('<ab cd="ef" g="">hi</ab>'))],
    [
      'elements',
      'as namespaces',
      () => find(numbered(200_000, (n) => `<a xmlns:p${n}="a"><a xmlns:q="b"/></a>`)),
    ],
    ['attributes', 'on one element', () => find(`<id ${numbered(800_000, (n) => `a${n}="" `)}/>`)],
    ['headerBlocks', 'all unknown', () => find({ id: 1 }, { headers: '<a xmlns="urn:a"/>'.repeat(400_000) })],
    ['entities', 'in saveAll', () => gateway.call('customerSaveAll', '<entity/>'.repeat(400_000))],
    ['maxPageSize', 'by one', () => gateway.call('productFindAll', { page: { size: 1001 } })],
  ];

  it.each(past)('refuses a request past %s, %s', async (limit, _how, send) => {
    expect((await send()).fault).toMatchObject(exceeded(limit));
  });

  it.each([
    ['digits', () => `<id>${fill('9')}</id>`],
    ['carriage returns', () => `<id>${fill('\r')}</id>`],
    ['references', () => `<id>${fill('€&lt;')}</id>`],
    ['tabs in an attribute', () => `<id a="${fill('\t')}"/>`],
    ['unknown elements', () => '<unknown>a</unknown>'.repeat(499_000)],
  ])('answers 10 MiB of %s with a small fault', async (_, content) => {
    const { fault, text } = await find(content());
    expect(fault.code).toBe('ValidationFailed');
    expect(text.length).toBeLessThan(300_000);
  });

  it('survives large messages that all arrive in the same instant', async () => {
    const message = gateway.message('customerFindById', '<unknown>ab</unknown>'.repeat(490_000), {
      as: null,
    });
    const start = head(gateway.url, { 'Content-Length': message.length }) + message.slice(0, -1);
    const senders = 5;
    let ready = 0;
    let go;
    const allReady = new Promise((resolve) => (go = resolve));
    const send = async (write) => {
      await write(start);
      if (++ready === senders) setTimeout(go, 500);
      await allReady;
      await write('>');
    };
    const replies = await Promise.all(Array.from({ length: senders }, () => overSocket(gateway, send)));
    expect(replies.map(({ fault }) => fault.code)).toEqual(Array(senders).fill('AuthenticationFailed'));
  });

  it('stores and returns an attachment as large as a request may be', async () => {
    const image = Buffer.alloc(room, 0xfe);
    const entity = `<entity><sku>BIG</sku><name>Big</name><price>1</price><image>${include('cid:a')}</image></entity>`;
    const body = multipart([
      [['Content-Type: application/xop+xml'], gateway.message('productSave', entity, { as: 'backoffice' })],
      [['Content-ID: <a>'], image],
    ]);
    const { bytes } = await post(gateway.url, body, {
      http: { 'content-type': 'multipart/related; boundary=b0undary' },
    });
    expect(bytes.includes(image)).toBe(true);
  });

  it('saves as many orders as saveAll allows, with five lines each', async () => {
    const lines = [1, 2, 3, 4, 5].map((lineNo) => ({ lineNo, sku: `SKU-${lineNo}`, quantity: 1 }));
    const body = gateway.message('purchaseOrderSaveAll', {
      entity: Array(defaultLimits.entities).fill(anOrder({ lines })),
    });
    const response = await fetch(gateway.url, { method: 'POST', body });
    const text = await response.text();
    gateway.validate(text);
    expect(text.match(/<total>170\.31</g)?.length ?? text.slice(0, 1000)).toBe(defaultLimits.entities);
  });
});

it('refuses a request that stops arriving, and hangs up', async () => {
  const gateway = await startOrders({ change: { limits: { receiveSeconds: 1 } } });
  onTestFinished(gateway.close);
  const start = head(gateway.url, { 'Content-Length': 1000, Connection: 'keep-alive' });
  const { fault } = await overSocket(gateway, (write) => write(`${start}<Envelope`));
  expect(fault).toMatchObject(exceeded('receiveSeconds'));
});
