import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { GatewayError } from '../../src/index.js';
import { describeEachDatabase } from '../support/databases.js';
import { anOrder, orders, startOrders } from '../support/gateway.js';

/** Holds each order's transaction open after its rows are written, and then fails a doomed one. */
async function postPersist({ number }) {
  await sleep(2);
  if (number.startsWith('doomed')) throw new GatewayError('Conflict', 'Doomed.');
}

describeEachDatabase('good writes, failing writes and reads at once', (provider) => {
  let gateway;
  beforeAll(async () => {
    const order = orders.repositories.PurchaseOrder;
    const repositories = {
      ...orders.repositories,
      PurchaseOrder: { ...order, hooks: { ...order.hooks, postPersist } },
    };
    gateway = await startOrders({ provider, change: { repositories } });
  });
  afterAll(() => gateway.close());

  it('lose no acknowledged write or audit record, and show no uncommitted row', async () => {
    const receipts = [];
    const seen = [];
    const repeat = async (times, call) => {
      for (let n = 0; n < times; n++) receipts.push((await call(n)).receipt);
    };
    const write = (prefix, code) =>
      repeat(12, async (n) => {
        const reply = await gateway.call('purchaseOrderSave', {
          entity: anOrder({ number: `${prefix}-${n}` }),
        });
        expect(reply.fault?.code).toBe(code);
        return reply;
      });
    const read = () =>
      repeat(20, async () => {
        const page = { size: 5, sort: { property: 'id', direction: 'DESC' } };
        const reply = await gateway.call('purchaseOrderFindAll', { page });
        seen.push(...reply.result.content);
        return reply;
      });
    await Promise.all(
      ['a', 'b', 'c'].flatMap((name) => [write(name), write(`doomed-${name}`, 'Conflict'), read()]),
    );

    expect(seen.length).toBeGreaterThan(0);
    expect(seen.filter(({ number, lines }) => number.startsWith('doomed') || lines.length !== 2)).toEqual([]);
    expect([await gateway.count('PurchaseOrder'), await gateway.count('OrderLine')]).toEqual([36, 72]);
    const recorded = (await gateway.database.query('SELECT id FROM soapgate_audit')).flat();
    expect(recorded).toEqual(expect.arrayContaining(receipts));
    expect(new Set(receipts).size).toBe(132);
  });
});
