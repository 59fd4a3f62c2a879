import { Agent, request } from 'node:http';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { FairQueue } from '../../../src/roles/authorization/fair-queue.js';
import { generateKey } from '../../../src/store/partners/secrets.js';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, orders, startOrders } from '../../support/gateway.js';
import { addBuyer, recordOf } from '../authentication/support.js';

describe('a fair queue', () => {
  const options = {
    slots: 1,
    spareSlots: 0,
    backlog: 3,
    patienceMilliseconds: 60_000,
    refusal: () => new Error('busy'),
  };

  it('serves parties in turn, and refuses only the one whose backlog is full', async () => {
    const queue = new FairQueue(options);
    const order = [];
    const runs = [...'aaaaabbc'].map((party) => queue.run(party, async () => void order.push(party)));
    const outcomes = await Promise.allSettled(runs);
    expect(order.join('')).toBe('aabcaba');
    expect(outcomes.flatMap(({ status }, at) => (status === 'rejected' ? at : []))).toEqual([4]);
  });

  it('frees the slot of work that fails, and the place of work that waited too long', async () => {
    const queue = new FairQueue({ ...options, patienceMilliseconds: 1 });
    let fail;
    const first = queue.run('a', () => new Promise((_, reject) => (fail = reject)));
    await expect(queue.run('b', async () => 'late')).rejects.toThrow('busy');
    fail(new Error('failed'));
    await expect(first).rejects.toThrow('failed');
    expect([queue.load('a'), queue.load('b'), await queue.run('b', async () => 'ran')]).toEqual([
      0,
      0,
      'ran',
    ]);
  });
});

describe("a partner's limits", () => {
  let gateway;
  const held = [];
  const release = () => held.splice(0).forEach((resolve) => resolve());
  const holding = (count) => vi.waitFor(() => expect(held).toHaveLength(count), { timeout: 20_000 });
  beforeAll(async () => {
    const methods = { hold: { run: () => new Promise((resolve) => held.push(resolve)) } };
    const repositories = { ...orders.repositories, Customer: { ...orders.repositories.Customer, methods } };
    const roles = { ...orders.roles, slow: { ...orders.roles.buyer, limits: { callsPerSecond: 0.01 } } };
    gateway = await startOrders({ change: { repositories, roles, security: { concurrentCalls: 2 } } });
  });
  afterAll(() => gateway.close());

  const count = (as) => gateway.call('customerCount', {}, { as });

  it('refuse a call over the rate with Retry-After, for that partner alone', async () => {
    await addBuyer(gateway, 'first', {}, { role: 'slow' });
    await addBuyer(gateway, 'second', {}, { role: 'slow' });
    await addBuyer(gateway, 'raised', {}, { role: 'slow', callsPerSecond: 100 });
    await gateway.call('customerCount', {}, { as: 'first', key: generateKey() });
    expect((await count('first')).status).toBe(200);
    const refused = await count('first');
    expect(refused.fault).toMatchObject({
      code: 'RateLimited',
      message: expect.stringContaining('callsPerSecond'),
    });
    expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(60);
    expect(Number(refused.headers.get('retry-after'))).toBeLessThanOrEqual(100);
    expect(await recordOf(gateway, refused)).toMatchObject({ partner: 'first', faultCode: 'RateLimited' });
    for (const as of ['second', 'raised', 'raised']) expect((await count(as)).status).toBe(200);
  });

  it('refuse a call over the number in progress, until one ends', async () => {
    await addBuyer(gateway, 'single', {}, { concurrentCalls: 1 });
    const running = gateway.call('customerHold', {}, { as: 'single' });
    await holding(1);
    const refused = await count('single');
    expect([refused.fault.code, refused.headers.get('retry-after')]).toEqual(['RateLimited', '1']);
    release();
    expect([(await running).status, (await count('single')).status]).toEqual([200, 200]);
  });

  it('let another partner in while one holds every slot and has more calls waiting', async () => {
    const calls = Array.from({ length: 6 }, () => gateway.call('customerHold', {}, { as: 'globex' }));
    await holding(2);
    expect((await count('acme')).result).toBe('1');
    for (let round = 0; round < 3; round++) {
      await holding(2);
      release();
    }
    expect((await Promise.all(calls)).map(({ status }) => status)).toEqual(Array(6).fill(200));
  });
});

describeEachDatabase('while one partner floods the gateway', (provider) => {
  it("another's reads and writes all succeed, with no limit configured", async () => {
    const gateway = await startOrders({ provider });
    const as = 'globex';
    const bodies = [
      ...Array(7).fill(gateway.message('productFindAll', {}, { as })),
      gateway.message('customerUpsert', { entity: { name: 'Flood', email: 'flood@example.com' } }, { as }),
      gateway.message('customerCount', {}, { as, key: generateKey() }),
      gateway.message('customerCount', {}, { as: 'acme', key: generateKey() }),
    ];
    const agent = new Agent({ keepAlive: true });
    const send = (url, body?) =>
      new Promise((resolve, reject) => {
        const options = { agent, method: body ? 'POST' : 'GET', headers: { 'content-type': 'text/xml' } };
        request(url, options, (it) => it.resume().on('end', resolve))
          .on('error', reject)
          .end(body);
      });
    // More calls than the instance has slots. Node accepts connections slowly once it is busy.
    const senders = Array.from({ length: 100 }, (_, at) => bodies[at % bodies.length]);
    await Promise.all(senders.map(() => send(`${gateway.origin}/healthz`)));
    let [flooding, answered] = [true, 0];
    const flood = senders.map(async (body) => {
      for (; flooding; answered++) await send(gateway.url, body);
    });
    try {
      await vi.waitFor(() => expect(answered).toBeGreaterThan(100), { timeout: 30_000 });
      const before = answered;
      for (let round = 0; round < 5; round++) {
        const { id } = await gateway.result('purchaseOrderSave', { entity: anOrder() });
        expect((await gateway.result('purchaseOrderFindById', { id })).total).toBe('54.47');
      }
      expect(answered - before).toBeGreaterThan(100);
    } finally {
      flooding = false;
      await Promise.all(flood).finally(() => agent.destroy());
      await gateway.close();
    }
  });
});
