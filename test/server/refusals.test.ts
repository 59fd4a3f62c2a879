import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.js';
import { anOrder, startOrders } from '../support/gateway.js';

const mandatory = '<x:unknown xmlns:x="urn:test:other" e:mustUnderstand="1"/>';
const withLine = (line) => ({ entity: anOrder({ lines: [...anOrder().lines, { lineNo: 3, ...line }] }) });
const good = { entity: anOrder() };

describeEachDatabase('a refused message', (provider) => {
  let gateway;
  beforeAll(async () => {
    gateway = await startOrders({ provider });
  });
  afterAll(() => gateway.close());
  const counts = () => Promise.all(['PurchaseOrder', 'OrderLine', 'soapgate_audit'].map(gateway.count));

  it.each([
    ['a wrong key', 'AuthenticationFailed', 'purchaseOrderSave', good, { key: 'wrong' }],
    ['no credentials', 'AuthenticationFailed', 'purchaseOrderSave', good, { as: null }],
    ['an unknown mandatory header', 'MustUnderstand', 'purchaseOrderSave', good, { headers: mandatory }],
    [
      'a line of no quantity',
      'ValidationFailed',
      'purchaseOrderSave',
      withLine({ sku: 'SKU-1', quantity: 0 }),
      {},
    ],
    [
      'a line of no product',
      'ValidationFailed',
      'purchaseOrderSave',
      withLine({ sku: 'NONE', quantity: 1 }),
      {},
    ],
    [
      'one bad order of many',
      'Conflict',
      'purchaseOrderSaveAll',
      { entity: [anOrder(), anOrder({ customerId: 9 })] },
      {},
    ],
    ['an operation outside the role', 'AccessDenied', 'productDeleteById', { id: 'SKU-5' }, {}],
    ['an operation that is not exposed', 'UnknownOperation', 'orderLineFindAll', {}, {}],
    [
      "another operation's action",
      'UnknownOperation',
      'purchaseOrderSave',
      good,
      { http: { soapaction: '"urn:other"' } },
    ],
    ['broken XML', 'MalformedMessage', 'purchaseOrderSave', '<entity>', {}],
  ])('with %s changes no row and leaves one audit record', async (_what, code, operation, input, options) => {
    for (const version of ['1.1', '1.2']) {
      const [orders, lines, records] = await counts();
      const { status, fault, receipt } = await gateway.call(operation, input, { ...options, version });
      expect(fault.code).toBe(code);
      expect(status).toBe(version === '1.2' && code !== 'MustUnderstand' ? 400 : 500);
      expect(await counts()).toEqual([orders, lines, records + 1]);
      expect(
        await gateway.database.query('SELECT id FROM soapgate_audit WHERE id = ?', [receipt]),
      ).toHaveLength(1);
      expect(gateway.logs.filter(({ requestId }) => requestId === fault.requestId)).toMatchObject([
        { outcome: code },
      ]);
    }
  });

  it('is not served when it cannot be recorded, and its order is rolled back', async () => {
    const before = await counts();
    await gateway.database.execute('ALTER TABLE soapgate_audit RENAME TO soapgate_audit_away');
    const replies = [await gateway.call('purchaseOrderSave', good), await gateway.call('productCount')];
    await gateway.database.execute('ALTER TABLE soapgate_audit_away RENAME TO soapgate_audit');
    for (const { fault, result, text } of replies) {
      expect([fault.code, result]).toEqual(['Unavailable', undefined]);
      expect(text).not.toContain('soapgate_audit');
    }
    expect(await counts()).toEqual(before);
    expect(await gateway.result('productCount')).toBe('5');
  });
});
