import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { sweepStaged } from '../../../src/store/staged-transactions.js';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, orders, startOrders } from '../../support/gateway.js';
import { idempotencyKey, transaction } from '../../support/messages.js';

const statusOf = (reply) => reply.blocks.transactions?.transaction.status;
const outcomeOf = (reply) => [reply.fault?.code, statusOf(reply)];

describeEachDatabase('a transaction that spans messages', (provider) => {
  let gateway, strict;
  beforeAll(async () => {
    gateway = await startOrders({ provider });
    const limits = { transactionIdleSeconds: 0.05 };
    const roles = { ...orders.roles, buyer: { operations: { PurchaseOrder: 'all' } } };
    strict = await startOrders({ beside: gateway, change: { limits, roles } });
  });
  afterAll(() => strict.close().then(gateway.close));

  const stage = (id, entity = anOrder(), { through = gateway, headers = '', as = 'acme' } = {}) =>
    through.call('purchaseOrderSave', { entity }, { as, headers: transaction(id, 'ACTIVE') + headers });
  const end = (id, status, { through = gateway, as = 'acme', operation = 'endTransaction' } = {}) =>
    through.call(operation, {}, { as, headers: transaction(id, status) });
  const orderCount = () => gateway.count('PurchaseOrder');

  it('stages writes unseen, and commits them with the last Body as one', async () => {
    const before = await orderCount();
    const staged = await stage('t1', anOrder({ deliverOn: '2026-03-26', note: 'a\r\n<b>' }));
    expect([staged.answer, statusOf(staged)]).toEqual([{}, 'ACTIVE']);
    const read = await gateway.call('purchaseOrderCount', {}, { headers: transaction('t1', 'ACTIVE') });
    expect([read.result, statusOf(read)]).toEqual([String(before), 'ACTIVE']);
    expect(await gateway.result('transactionStatus', { id: 't1' })).toMatchObject({
      status: 'ACTIVE',
      steps: '1',
    });

    const commit = () =>
      gateway.call(
        'purchaseOrderSave',
        { entity: anOrder() },
        { headers: transaction('t1', 'COMMIT', 'SERIALIZABLE') },
      );
    const first = await commit();
    expect([first.result.total, statusOf(first)]).toEqual(['54.47', 'COMMITTED']);
    expect((await commit()).result).toEqual(first.result);
    const [{ purchaseOrderSaveResponse }] = (await end('t1', 'COMMIT')).result;
    expect(purchaseOrderSaveResponse.result).toMatchObject({ deliverOn: '2026-03-26', note: 'a\r\n<b>' });
    expect(await orderCount()).toBe(before + 2);
  });

  it('commits once when commits race, and answers each alike', async () => {
    const before = await orderCount();
    await Promise.all([1, 2, 3].map((n) => stage('race', anOrder({ number: `R-${n}` }))));
    const replies = await Promise.all([1, 2, 3, 4].map(() => end('race', 'COMMIT')));
    expect(replies[0].result).toHaveLength(3);
    for (const { result } of replies) expect(result).toEqual(replies[0].result);
    expect(await orderCount()).toBe(before + 3);
  });

  it('commits and rolls back with an empty Body', async () => {
    const before = await orderCount();
    await Promise.all([stage('kept'), stage('dropped')]);
    expect(outcomeOf(await end('kept', 'COMMIT', { operation: '' }))).toEqual([undefined, 'COMMITTED']);
    expect(outcomeOf(await end('dropped', 'ROLLBACK', { operation: '' }))).toEqual([
      undefined,
      'ROLLED_BACK',
    ]);
    expect(await orderCount()).toBe(before + 1);
  });

  it('takes no more work once it has ended', async () => {
    await stage('done');
    await end('done', 'COMMIT');
    await end('gone', 'ROLLBACK');
    const before = await orderCount();
    const late = { headers: transaction('done', 'COMMIT') };
    expect(outcomeOf(await stage('done'))).toEqual(['TransactionFailed', 'COMMITTED']);
    expect(outcomeOf(await gateway.call('purchaseOrderSave', { entity: anOrder() }, late))).toEqual([
      'TransactionFailed',
      'COMMITTED',
    ]);
    expect(outcomeOf(await end('done', 'ROLLBACK'))).toEqual(['TransactionFailed', 'COMMITTED']);
    expect(outcomeOf(await stage('gone'))).toEqual(['TransactionFailed', 'ROLLED_BACK']);
    expect(outcomeOf(await end('gone', 'COMMIT'))).toEqual(['TransactionFailed', 'ROLLED_BACK']);
    expect(await orderCount()).toBe(before);
  });

  it.each([
    ['ValidationFailed', 'purchaseOrderSave', { entity: anOrder({ number: '' }) }],
    ['ValidationFailed', 'purchaseOrderSave', { entity: anOrder({ customerId: '?' }) }],
    ['AccessDenied', 'productDeleteById', { id: 'SKU-1' }],
    ['UnknownOperation', 'purchaseOrderSafe', {}],
  ])('becomes rollback-only after %s from %s', async (code, operation, input) => {
    const [id, before] = [JSON.stringify([operation, input]), await orderCount()];
    await stage(id);
    const refused = await gateway.call(operation, input, { headers: transaction(id, 'ACTIVE') });
    expect(outcomeOf(refused)).toEqual([code, 'ROLLBACK_ONLY']);
    expect(outcomeOf(await stage(id))).toEqual(['TransactionFailed', 'ROLLBACK_ONLY']);
    expect(outcomeOf(await end(id, 'COMMIT'))).toEqual(['TransactionFailed', 'ROLLED_BACK']);
    expect(await orderCount()).toBe(before);
  });

  it('rolls back whole when a step fails at the commit, and repeats that fault', async () => {
    const before = await orderCount();
    await stage('fails');
    await stage('fails', anOrder({ customerId: 999 }));
    const first = await end('fails', 'COMMIT');
    expect(outcomeOf(first)).toEqual(['Conflict', 'ROLLED_BACK']);
    expect(first.fault.message).toMatch(/^step\[1\]/);
    expect((await end('fails', 'COMMIT')).fault.message).toBe(first.fault.message);
    expect(await orderCount()).toBe(before);
  });

  it('stages a repeated step once', async () => {
    for (let sent = 0; sent < 2; sent++) await stage('keyed', anOrder(), { headers: idempotencyKey('step') });
    expect((await end('keyed', 'COMMIT')).result).toHaveLength(1);
  });

  it('is private to its partner', async () => {
    await stage('mine');
    expect(await gateway.result('transactionStatus', { id: 'mine' }, { as: 'globex' })).toBeUndefined();
    expect((await end('mine', 'COMMIT', { as: 'globex' })).fault.code).toBe('TransactionFailed');
    expect((await end('mine', 'COMMIT')).result).toHaveLength(1);
  });

  it('checks permissions again at the commit', async () => {
    const entity = { name: 'Late', email: 'late@example.com' };
    await gateway.result('customerSave', { entity }, { headers: transaction('revoked', 'ACTIVE') });
    expect(outcomeOf(await end('revoked', 'COMMIT', { through: strict }))).toEqual([
      'AccessDenied',
      'ROLLED_BACK',
    ]);
  });

  it('expires when idle, and never starts afresh', async () => {
    const [before, steps] = [await orderCount(), await gateway.count('soapgate_step')];
    await stage('idle', anOrder(), { through: strict });
    await sleep(60);
    expect(outcomeOf(await stage('idle'))).toEqual(['TransactionFailed', 'ROLLED_BACK']);
    await sweepStaged(gateway.database);
    expect(await gateway.count('soapgate_step')).toBe(steps);
    expect((await end('idle', 'COMMIT')).fault.message).toContain('idle for too long');
    expect(await orderCount()).toBe(before);
  });

  it('is bounded in number and size', async () => {
    const limits = { openTransactions: 2, steps: 2, transactionBytes: 1000 };
    const through = await startOrders({ beside: gateway, change: { limits } });
    const limited = async (id, entity = anOrder()) =>
      (await stage(id, entity, { through, as: 'backoffice' })).fault?.message;
    try {
      expect([await limited('a'), await limited('a'), await limited('b')]).toEqual([
        undefined,
        undefined,
        undefined,
      ]);
      expect(await limited('c')).toContain('"openTransactions" is 2');
      expect(await limited('a')).toContain('"steps" is 2');
      expect(await limited('b', anOrder({ note: 'x'.repeat(1000) }))).toContain('"transactionBytes" is 1000');
      expect(await limited('c')).toContain('can only be rolled back');
    } finally {
      await through.close();
    }
  });

  it('refuses endTransaction without a transaction, and a status that only a response has', async () => {
    expect((await gateway.call('endTransaction')).fault.code).toBe('TransactionFailed');
    expect((await end('x', 'COMMITTED')).fault.code).toBe('ValidationFailed');
  });
});
