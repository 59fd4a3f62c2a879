import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { anOrder, orders, startOrders } from '../../support/gateway.js';

const withOrder = (more) => ({
  repositories: { ...orders.repositories, PurchaseOrder: { ...orders.repositories.PurchaseOrder, ...more } },
});

const note = (write, after = () => undefined) => ({
  write,
  input: { id: 'Key', note: 'string' },
  output: 'Entity?',
  async run(input, { entityManager }) {
    const order = await entityManager.find('PurchaseOrder', input.id, { load: ['lines.order'] });
    if (order) order.note = input.note;
    after(entityManager);
    return order;
  },
});

const methods = {
  annotate: note(true),
  pretend: note(false),
  regret: note(true, (entityManager) => entityManager.setRollbackOnly()),
  sneak: note(false, (entityManager) => entityManager.persist('Customer', {})),
  misdeclared: { output: { count: 'int' }, run: () => ({ count: 'many' }) },
};

describe('custom methods', () => {
  let gateway;
  let id;
  beforeAll(async () => {
    const change = withOrder({ methods });
    change.repositories.OrderLine = { ...orders.repositories.OrderLine, relations: { order: {} } };
    gateway = await startOrders({ change });
    ({ id } = await gateway.result('purchaseOrderSave', { entity: anOrder() }));
  });
  afterAll(() => gateway?.close());

  const storedNote = async () => (await gateway.result('purchaseOrderFindById', { id })).note;

  it('return an entity as the flush left it, without its cycles', async () => {
    const order = await gateway.result('purchaseOrderAnnotate', { id, note: 'kept' });
    expect(order).toMatchObject({ note: 'kept', version: '2', lines: [{ lineNo: '1' }, { lineNo: '2' }] });
    expect(order.lines[0].order).toBeUndefined();
    expect(await storedNote()).toBe('kept');
  });

  it("reach only the caller's rows", async () => {
    expect(
      await gateway.result('purchaseOrderAnnotate', { id, note: 'theirs' }, { as: 'globex' }),
    ).toBeUndefined();
    expect(await storedNote()).not.toBe('theirs');
  });

  it('write nothing when they only read, or ask for a rollback', async () => {
    await gateway.result('purchaseOrderPretend', { id, note: 'lost' });
    for (const operation of ['purchaseOrderRegret', 'purchaseOrderSneak']) {
      expect((await gateway.call(operation, { id, note: 'lost' })).fault.code).toBe('TransactionFailed');
    }
    expect(await storedNote()).not.toBe('lost');
  });

  it('fail, and tell the log why, when the result is not of the declared type', async () => {
    expect((await gateway.call('purchaseOrderMisdeclared')).fault.code).toBe('InternalError');
    expect(JSON.stringify(gateway.logs)).toContain(
      'PurchaseOrder.misdeclared.result.count was given a string',
    );
  });

  it('stop start-up with every mistake in their definition', async () => {
    const change = withOrder({
      expose: ['restoreById', 'upsert'],
      computed: { total: { type: 'decimal', get: () => 0 } },
      methods: { wrong: { input: { on: 'Date' }, run: () => undefined } },
    });
    const { message } = await startOrders({ change }).catch((error) => error);
    expect(message).toContain('restoreById needs softDelete');
    expect(message).toContain('upsert needs a naturalKey');
    expect(message).toContain('computed.total: PurchaseOrder already has a property "total"');
    expect(message).toContain('methods.wrong.input.on: no type "Date"; did you mean "date"?');
  });
});
