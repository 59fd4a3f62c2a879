import { defineBlock, GatewayError, readBlock, writeBlock } from 'soapgate';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { findRecord } from '../../src/store/audit/search.js';
import { anOrder, startOrders } from '../support/gateway.js';
import { readResponse, versions } from '../support/messages.js';
import { nodeOf } from './servers.js';

const namespace = 'urn:test:routing';
const route = defineBlock({
  namespace,
  name: 'route',
  type: { depot: 'string', priority: 'int?', via: ['string'] },
});
const routed = defineBlock({ namespace, name: 'routed', type: 'string' });

let gateway, handle;
beforeAll(async () => {
  const headers = [
    { element: route, direction: 'request' },
    { element: routed, direction: 'response' },
  ];
  gateway = await startOrders({ change: { headerRoles: [{ headers, handle: (...all) => handle(...all) }] } });
});
beforeEach(() => void (handle = (_exchange, next) => next()));
afterAll(() => gateway?.close());

describe("a definition's own header role", () => {
  const routeOf = (content) => ({
    headers: `<route xmlns="${namespace}" e:mustUnderstand="1">${content}</route>`,
  });
  const save = (order = anOrder()) => gateway.call('purchaseOrderSave', { entity: order });

  it('is in the WSDL, and reads and writes its blocks for a known partner', async () => {
    handle = (exchange, next) => {
      writeBlock(exchange, routed, JSON.stringify([exchange.partner.name, readBlock(exchange, route)]));
      return next();
    };
    expect(gateway.wsdl).toMatch(/<soap12:header message="tns:routeHeader"/);
    const { blocks } = await gateway.call(
      'customerCount',
      {},
      routeOf('<depot>A</depot><priority>2</priority>'),
    );
    expect(JSON.parse(blocks.routed)).toEqual(['acme', { depot: 'A', priority: 2, via: [] }]);
    const { fault } = await gateway.call('customerCount', {}, routeOf('<priority>x</priority>'));
    expect(fault.violation.map(({ path }) => path)).toEqual(['priority', 'depot']);
  });

  it.each([
    ['refuses', 'AccessDenied', () => Promise.reject(new GatewayError('AccessDenied', 'No.'))],
    ['forgets next', 'InternalError', async () => {}],
  ])('stops a write when it %s, and that is audited', async (_, code, role) => {
    handle = role;
    const before = await gateway.count('PurchaseOrder');
    const { fault, receipt } = await save();
    expect([fault.code, await gateway.count('PurchaseOrder')]).toEqual([code, before]);
    expect(await findRecord(gateway.database, receipt)).toMatchObject({ faultCode: code });
  });

  it.each([
    ['swallows it', (_exchange, next) => next().catch(() => {})],
    ['does not wait', async (_exchange, next) => void next()],
  ])('cannot hide a failure when it %s', async (_, role) => {
    handle = role;
    expect((await save(anOrder({ lines: [{ lineNo: 1, sku: 'none', quantity: 1 }] }))).fault.code).toBe(
      'ValidationFailed',
    );
  });

  it('can neither repeat a write nor deny its commit', async () => {
    handle = async (_exchange, next) => {
      await next();
      await next();
      throw new Error('too late');
    };
    const before = await gateway.count('PurchaseOrder');
    expect([(await save()).result.total, await gateway.count('PurchaseOrder')]).toEqual([
      '54.47',
      before + 1,
    ]);
    expect(gateway.logs.some(({ error }) => error === 'too late')).toBe(true);
  });

  it('names a wrong type at once', () => {
    expect(() => defineBlock({ namespace, name: 'a', type: { b: 'strng' } })).toThrow(
      'a.b: no type "strng"; did you mean "string"?',
    );
  });
});

describe('a GET', () => {
  async function get(path, { as = 'acme', ...headers } = {}) {
    if (as) headers.authorization = `Basic ${btoa(`${as}:${gateway.keys[as]}`)}`;
    const response = await fetch(`${gateway.url}/${path}`, { headers });
    const text = await response.text();
    gateway.validate(text);
    return {
      status: response.status,
      headers: response.headers,
      text,
      ...readResponse(text, gateway.contract.operations),
    };
  }

  it('reads what the same message would, is audited, and is not cached', async () => {
    const { result, headers, receipt } = await get('productFindById?id=SKU-1');
    expect(result).toEqual(await gateway.result('productFindById', { id: 'SKU-1' }));
    expect([headers.get('content-type'), headers.get('cache-control')]).toEqual([
      'application/soap+xml; charset=utf-8',
      'no-store',
    ]);
    expect(await findRecord(gateway.database, receipt)).toMatchObject({
      partner: 'acme',
      operation: 'productFindById',
    });
    expect((await get('productCount/', { accept: 'text/xml' })).text).toContain(versions['1.1'].namespace);
  });

  it('takes nested and repeated elements', async () => {
    const { result } = await get(
      'productFindAll?page.size=2&page.sort[1].property=sku&page.sort[0].property=price&page.sort[0].direction=DESC',
    );
    const sort = [{ property: 'price', direction: 'DESC' }, { property: 'sku' }];
    expect(result).toEqual(await gateway.result('productFindAll', { page: { size: 2, sort } }));
    expect((await get('productFindAllById?id=SKU-1&id=SKU-2')).result).toHaveLength(2);
  });

  it('keeps text as text', async () => {
    await gateway.result('customerSave', { entity: { name: 'Zoë </name> &=', email: 'zoe@example.com' } });
    const { text } = await get(
      `customerFindByNameContaining?${new URLSearchParams({ name: 'ë </name> &=' })}`,
    );
    expect(text).toContain('zoe@example.com');
  });

  it("needs credentials, and reaches only the partner's rows", async () => {
    const { status, headers } = await get('customerFindById?id=1', { as: null });
    expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic /)]);
    expect((await get('customerFindById?id=1', { as: 'globex' })).answer).toEqual({});
  });

  it.each(['customerSave?entity.name=a&entity.email=a@example.com', 'customerDeleteById?id=1', 'batch'])(
    'does not write: %s',
    async (path) => {
      const before = await gateway.count('Customer');
      expect([(await get(path)).status, await gateway.count('Customer')]).toEqual([405, before]);
    },
  );

  it.each([
    ['productFindByID', 'did you mean "productFindById"'],
    ['productFindById?ib=1', 'did you mean "id"'],
    ['productFindById?id=%E9', 'not percent-encoded UTF-8'],
    ['product%E9', 'not percent-encoded UTF-8'],
    ['productFindById?id=%01', 'XML cannot carry'],
    ['productFindById?a%3Eb=1', 'is not the name of an element'],
  ])('names what is wrong with %s', async (path, message) => {
    expect(await get(path)).toMatchObject({
      status: 400,
      fault: { message: expect.stringContaining(message) },
    });
  });
});

it.each([
  ['gzip', 'gzip'],
  ['br, GZIP;q=0.5', 'gzip'],
  ['gzip;q=0', null],
  ['identity', null],
])('answers Accept-Encoding: %s with the coding %s', async (accepted, coding) => {
  const note = 'é'.repeat(5000);
  const http = { 'accept-encoding': accepted };
  const { headers, result } = await gateway.call(
    'purchaseOrderSave',
    { entity: anOrder({ note }) },
    { http },
  );
  expect([headers.get('content-encoding'), result.note]).toEqual([coding, note]);
});

it('refuses an intermediary whose roles seem to restrict operations', async () => {
  await expect(startOrders({ change: { forwardTo: gateway.url } })).rejects.toThrow(
    /forwardTo: an intermediary has no operations.*roles\.buyer\.operations: must be "all"/s,
  );
});

it("lists what is wrong with a plain node's options", () => {
  expect(() => nodeOf({ forwardTo: 'ftp://a', headerRoles: [{}] })).toThrow(
    /handle: expected a function.*forwardTo: expected an http/s,
  );
  expect(() => nodeOf({})).toThrow('either "receive" or "forwardTo"');
});
