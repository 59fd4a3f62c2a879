import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, orders, startOrders } from '../../support/gateway.js';
import { statementsOf } from './library.js';

const numbers = (length) => Array.from({ length }, (_, at) => at + 1);

describeEachDatabase('large reads', (provider) => {
  let gateway;
  const execute = (sql) => gateway.database.execute(provider === 'mysql' ? sql.replaceAll('"', '`') : sql);

  /** Without the test client's checks, which would take longer than the call. */
  async function send(operation, input, as = 'acme') {
    const body = gateway.message(operation, input, { as });
    let text;
    const statements = await statementsOf(gateway, async () => {
      const response = await fetch(gateway.url, {
        method: 'POST',
        headers: { 'content-type': 'text/xml' },
        body,
      });
      text = (await response.text()).replace(/^.*?:Body>/s, '');
      expect(response.status, text.slice(0, 1000)).toBe(200);
    });
    const all = (name) =>
      Array.from(text.matchAll(new RegExp(`<(?:\\w+:)?${name}>([^<]*)`, 'g')), ([, it]) => it);
    return { statements: statements.length, all };
  }

  beforeAll(async () => {
    const OrderLine = { ...orders.repositories.OrderLine, expose: ['findAllById'] };
    const change = { repositories: { ...orders.repositories, OrderLine } };
    gateway = await startOrders({ provider, change, settings: { logSql: 'statements' } });
    await send('purchaseOrderSaveAll', {
      entity: numbers(1000).map((it) => anOrder({ number: `PO-${it}` })),
    });
    await execute(
      `INSERT INTO "Shipment" ("trackingNumber", "orderId", carrier) SELECT number, id, 'Post' FROM "PurchaseOrder"`,
    );
  });
  afterAll(() => gateway?.close());

  it('take two statements for a page of 1 order or of 1,000, with lines and shipments', async () => {
    for (const size of [1, 1000]) {
      const { statements, all } = await send('purchaseOrderFindAll', { page: { size } });
      expect([statements, all('lineNo').length, all('carrier').length]).toEqual([2, 2 * size, size]);
    }
  });

  it('find 10,000 keys in the order asked, in at most ten statements', async () => {
    await execute(
      `INSERT INTO "Customer" (partner, name, email) SELECT 'acme', 'C', concat(a.id, '@', b.id) FROM "PurchaseOrder" a, "PurchaseOrder" b WHERE b.id <= 10`,
    );
    const id = numbers(10_000).reverse();
    const { statements, all } = await send('customerFindAllById', { id });
    expect(all('id').join()).toBe(id.join());
    expect(statements).toBeLessThanOrEqual(10);
    expect((await gateway.call('customerFindAllById', { id: [...id, 0] })).fault.code).toBe('LimitExceeded');
  });

  it('find by 10,000 composite keys, and pass over those with no row', async () => {
    const id = numbers(1000).flatMap((orderId) => numbers(10).map((lineNo) => ({ orderId, lineNo })));
    const { statements, all } = await send('orderLineFindAllById', { id }, 'backoffice');
    expect(all('lineNo').join('')).toBe('12'.repeat(1000));
    expect(statements).toBeLessThanOrEqual(10);
  });
});
