import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { sweepReplays } from '../../../src/store/replays.js';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, startOrders } from '../../support/gateway.js';
import { idempotencyKey } from '../../support/messages.js';

describeEachDatabase('an idempotency key', (provider) => {
  let gateway, other;
  beforeAll(async () => {
    gateway = await startOrders({ provider });
    other = await startOrders({ beside: gateway, change: { limits: { idempotencySeconds: 0.05 } } });
  });
  afterAll(() => other.close().then(gateway.close));
  const place = (key, entity = anOrder(), through = gateway) =>
    through.call('purchaseOrderSave', { entity }, { headers: idempotencyKey(key) });

  it('runs a write once and gives every repeat its answer, concurrent ones too', async () => {
    const before = await gateway.count('PurchaseOrder');
    const replies = [
      ...(await Promise.all(Array.from({ length: 20 }, () => place('once')))),
      await place('once', anOrder(), other),
    ];
    expect(replies[0].result.total).toBe('54.47');
    for (const { result } of replies) expect(result).toEqual(replies[0].result);
    expect(new Set(replies.map(({ receipt }) => receipt)).size).toBe(21);
    expect(await gateway.count('PurchaseOrder')).toBe(before + 1);
  });

  it('takes another layout, spelling and SOAP version for the same content', async () => {
    const first = await place('layout', anOrder({ lines: [{ lineNo: 1, sku: 'SKU-1', quantity: 3 }] }));
    const respelled = `<p:entity xmlns:p="urn:soapgate:example:orders:v1">
      <p:lines> <orderLine><quantity> +03 </quantity><sku>SKU-1</sku><lineNo>1</lineNo></orderLine> </p:lines>
      <p:customerId>1</p:customerId> <!-- again --> <p:number><![CDATA[PO-1]]></p:number></p:entity>`;
    const options = { headers: idempotencyKey('\n layout '), version: '1.2' };
    expect(await gateway.result('purchaseOrderSave', respelled, options)).toEqual(first.result);
  });

  it('refuses the same key with other content', async () => {
    await place('reused');
    const before = await gateway.count('PurchaseOrder');
    expect((await place('reused', anOrder({ note: '' }))).fault.code).toBe('Conflict');
    expect(await gateway.count('PurchaseOrder')).toBe(before);
  });

  it("keeps each partner's keys apart", async () => {
    const input = { entity: { name: 'Same', email: 'same@example.com' } };
    const save = (as) => gateway.result('customerSave', input, { as, headers: idempotencyKey('shared') });
    expect([(await save('acme')).partner, (await save('globex')).partner]).toEqual(['acme', 'globex']);
  });

  it('is not used up by a write that fails, even with repeats waiting on it', async () => {
    const failed = await Promise.all([1, 2, 3].map(() => place('retry', anOrder({ customerId: 999 }))));
    expect(failed.map(({ fault }) => fault.code)).toEqual(['Conflict', 'Conflict', 'Conflict']);
    expect((await place('retry')).result.total).toBe('54.47');
  });

  it('can be used again once it has expired, and is then swept away', async () => {
    const kept = await gateway.count('soapgate_replay');
    const first = await place('brief', anOrder(), other);
    await sleep(60);
    expect((await place('brief', anOrder(), other)).result.id).not.toBe(first.result.id);
    await sleep(60);
    await sweepReplays(gateway.database);
    expect(await gateway.count('soapgate_replay')).toBe(kept);
  });
});
