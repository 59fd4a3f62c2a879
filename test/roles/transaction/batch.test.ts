import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, startOrders } from '../../support/gateway.js';

const customer = (name) => ({ customerSave: { entity: { name, email: `${name}@example.com` } } });
const orderFor = (step, fields = {}) => ({
  purchaseOrderSave: { entity: anOrder({ customerId: undefined, ...fields }) },
  reference: [{ step, to: 'entity.customerId' }],
});
const badLines = { lines: [{ lineNo: 1, sku: 'SKU-1', quantity: 0 }] };

describeEachDatabase('batch', (provider) => {
  let gateway;
  beforeAll(async () => {
    gateway = await startOrders({ provider, change: { limits: { steps: 5 } } });
  });
  afterAll(() => gateway.close());
  const counts = () => Promise.all(['Customer', 'PurchaseOrder', 'OrderLine'].map(gateway.count));

  it('lets a step use the key that an earlier one generated, and see its rows', async () => {
    const read = { purchaseOrderFindById: { id: 0 }, reference: [{ step: 1, from: 'result.id', to: 'id' }] };
    const [first, second, third] = await gateway.result('batch', {
      step: [customer('ada'), orderFor(0), read],
    });
    const order = second.purchaseOrderSaveResponse.result;
    expect(order).toMatchObject({ customerId: first.customerSaveResponse.result.id, total: '54.47' });
    expect(third.purchaseOrderFindByIdResponse.result).toEqual(order);
  });

  it('writes nothing when a step fails, and names the step', async () => {
    const before = await counts();
    const { fault } = await gateway.call('batch', { step: [customer('bob'), orderFor(0, badLines)] });
    expect(fault.code).toBe('ValidationFailed');
    expect(fault.message).toMatch(/^step\[1\] \(purchaseOrderSave\)/);
    expect(fault.violation[0].path).toBe('step[1].purchaseOrderSave.entity.lines[0].quantity');
    expect(await counts()).toEqual(before);
  });

  it('gives each step its own outcome on request', async () => {
    const [customers, orders, lines] = await counts();
    const step = [customer('cy'), customer('cy'), orderFor(1), orderFor(0)];
    const outcomes = await gateway.result('batch', { step, continueOnFault: true });
    expect(outcomes.map(({ fault }) => fault?.code)).toEqual([
      undefined,
      'Conflict',
      'ValidationFailed',
      undefined,
    ]);
    expect(await counts()).toEqual([customers + 1, orders + 1, lines + 2]);
  });

  it('authorizes each step', async () => {
    const before = await counts();
    const product = { productSave: { entity: { sku: 'SKU-1', price: '0' } } };
    const { fault } = await gateway.call('batch', { step: [customer('dee'), product] });
    expect(fault).toMatchObject({ code: 'AccessDenied', violation: [{ path: 'step[1]' }] });
    expect(await counts()).toEqual(before);
  });

  it.each([
    [{ step: 1, to: 'entity.customerId' }, 'earlier step'],
    [{ step: 0, to: 'entity.customerID' }, 'did you mean "customerId"'],
    [{ step: 0, from: 'result.name', to: 'entity.customerId' }, 'of type string'],
    [{ step: 0, to: 'entity.lines.quantity' }, 'needs an index'],
    [{ step: 0, to: 'entity.lines[7].quantity' }, 'no item 7'],
    [{ step: 0, to: 'entity.__proto__.x' }, 'no element'],
  ])('refuses the reference %j', async (reference, message) => {
    const { fault } = await gateway.call('batch', { step: [customer('eve'), { ...orderFor(0), reference }] });
    expect(fault.code).toBe('ValidationFailed');
    expect(fault.message).toContain(message);
  });

  it('refuses a step without exactly one operation, and too many steps', async () => {
    for (const step of [{}, { customerCount: {}, productCount: {} }]) {
      expect((await gateway.call('batch', { step })).fault.message).toContain('exactly one operation');
    }
    const { fault } = await gateway.call('batch', { step: Array(6).fill({ customerCount: {} }) });
    expect(fault).toMatchObject({ code: 'LimitExceeded', message: expect.stringContaining('steps') });
  });
});
