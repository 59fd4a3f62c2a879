import { expect, it, vi } from 'vitest';
import { createDatabase, describeEachDatabase } from '../support/databases.js';
import { anOrder, startOrders } from '../support/gateway.js';
import { idempotencyKey, transaction } from '../support/messages.js';
import { startProxy } from '../support/tcp-proxy.js';
import { temporaryFolder } from '../support/cli.js';
import { rmSync } from 'node:fs';

describeEachDatabase('several instances', (provider) => {
  it('apply a transaction whole that began on one, went on on another and outlived both', async () => {
    const { url, drop } = await createDatabase(provider);
    const beside = { databaseUrl: url, dataDir: temporaryFolder() };
    const stage = (gateway, number) =>
      gateway.result(
        'purchaseOrderSave',
        { entity: anOrder({ number }) },
        { headers: transaction('t', 'ACTIVE') },
      );

    const both = await Promise.all([startOrders({ beside }), startOrders({ beside })]);
    await stage(both[0], 'first');
    await stage(both[1], 'second');
    // While it is open, it holds nothing that another write of the same rows would wait for.
    await both[0].result('customerSave', { entity: { id: 1, city: 'Oslo' } });
    await both[1].result('purchaseOrderSave', { entity: anOrder({ number: 'meanwhile' }) });
    await Promise.all(both.map((gateway) => gateway.close()));

    const restarted = await startOrders({ beside });
    await restarted.result('endTransaction', {}, { headers: transaction('t', 'COMMIT') });
    const { content } = await restarted.result('purchaseOrderFindAll');
    await restarted.close().finally(drop);
    rmSync(beside.dataDir, { recursive: true });
    expect(content.map(({ number, lines }) => `${number}:${lines.length}`)).toEqual([
      'meanwhile:2',
      'first:2',
      'second:2',
    ]);
  });
});

it('warns at start-up of a partner whose role is no longer defined', async () => {
  const first = await startOrders();
  const second = await startOrders({
    beside: first,
    change: { roles: { buyer: { rows: 'all', operations: 'all' } } },
  });
  await second.close();
  await first.close();
  expect(second.logs.filter(({ level }) => level === 'warn')).toMatchObject([
    { partner: 'backoffice', role: 'backoffice' },
  ]);
});

describeEachDatabase(
  'a database that fails',
  (provider) => {
    async function behindProxy(use) {
      const { url, drop } = await createDatabase(provider);
      const proxy = await startProxy(url);
      const gateway = await startOrders({ databaseUrl: proxy.url });
      await use(gateway, proxy).finally(() => gateway.close().then(proxy.close).then(drop));
    }
    const place = (gateway) =>
      gateway.call('purchaseOrderSave', { entity: anOrder() }, { headers: idempotencyKey('k') });
    const probe = async ({ origin }, path) => (await fetch(origin + path)).status;

    it('gives Unavailable, and heals without a restart', () =>
      behindProxy(async (gateway, proxy) => {
        proxy.down = true;
        proxy.cut();
        for (const { fault, headers } of [await place(gateway), await gateway.call('productCount')]) {
          expect([fault.code, headers.get('retry-after')]).toEqual(['Unavailable', '1']);
        }
        expect([await probe(gateway, '/healthz'), await probe(gateway, '/readyz')]).toEqual([200, 503]);
        proxy.down = false;
        await vi.waitFor(async () => expect((await place(gateway)).result.total).toBe('54.47'), 20_000);
        await vi.waitFor(async () => expect(await probe(gateway, '/readyz')).toBe(200), 20_000);
      }));

    it('gives a retry the answer of a commit whose acknowledgement was lost', () =>
      behindProxy(async (gateway, proxy) => {
        proxy.cutAfter = provider === 'mysql' ? '\x03COMMIT' : 'COMMIT\0';
        expect((await place(gateway)).fault.message).toContain('may or may not');
        proxy.cutAfter = undefined;
        expect((await place(gateway)).result.total).toBe('54.47');
        expect(await gateway.count('PurchaseOrder')).toBe(1);
      }));
  },
  ['postgresql', 'mysql'],
);
