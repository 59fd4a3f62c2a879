import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, startOrders } from '../../support/gateway.js';

const backoffice = { as: 'backoffice' };

describeEachDatabase('the write operations of Orders', (provider) => {
  let gateway;
  let last = 0;
  beforeAll(async () => (gateway = await startOrders({ provider })));
  afterAll(() => gateway?.close());

  const place = () => gateway.result('purchaseOrderSave', { entity: anOrder({ number: `W-${++last}` }) });

  it('keep lines that are omitted, and remove them for an empty wrapper', async () => {
    const { id } = await place();
    const save = (entity) => gateway.result('purchaseOrderSave', { entity: { id, ...entity } });
    expect(await save({ version: 1, note: '' })).toMatchObject({ note: '', total: '54.47', lines: [{}, {}] });
    expect(await save({ version: 2, note: null, lines: [] })).toMatchObject({
      note: null,
      total: '0',
      lines: [],
    });
  });

  it('let one of 20 concurrent saves of a version win', async () => {
    const order = await place();
    const saves = Array.from({ length: 20 }, (_, note) =>
      gateway.call('purchaseOrderSave', { entity: { ...order, note } }),
    );
    expect((await Promise.all(saves)).flatMap(({ fault }) => fault?.code ?? [])).toEqual(
      Array(19).fill('OptimisticLock'),
    );
  });

  it('name the field of a conflict, and write nothing', async () => {
    const before = [await gateway.count('Customer'), await gateway.count('PurchaseOrder')];
    const twice = { name: 'x', email: 'twice@example.com' };
    expect((await gateway.call('customerSaveAll', { entity: [twice, twice] })).fault).toMatchObject({
      code: 'Conflict',
      violation: [{ path: 'entity[1].email', rule: 'unique' }],
    });
    expect(
      (await gateway.call('purchaseOrderSave', { entity: anOrder({ customerId: 999 }) })).fault,
    ).toMatchObject({
      code: 'Conflict',
      violation: [{ path: 'entity.customerId', rule: 'foreignKey' }],
    });
    expect([await gateway.count('Customer'), await gateway.count('PurchaseOrder')]).toEqual(before);
  });

  it('give back a deleted entity, nothing for a missing one, and a count for many', async () => {
    const [first, second] = [await place(), await place()];
    expect(
      await gateway.result('purchaseOrderDeleteById', { id: first.id }, { as: 'globex' }),
    ).toBeUndefined();
    expect(await gateway.result('purchaseOrderDeleteById', { id: first.id })).toEqual(first);
    expect(await gateway.result('purchaseOrderDeleteById', { id: first.id })).toBeUndefined();
    expect(await gateway.result('purchaseOrderDeleteAllById', { id: [first.id, second.id, second.id] })).toBe(
      '1',
    );
  });

  it('keep a decimal exact or refuse it', async () => {
    const price = '12345678901234.5678';
    const saved = await gateway.call('productSave', { entity: { sku: 'BIG', name: 'x', price } }, backoffice);
    const found = await gateway.result('productFindById', { id: 'BIG' });
    if (provider === 'sqlite')
      expect([saved.fault.violation[0].path, found]).toEqual(['entity.price', undefined]);
    else expect([saved.result.price, found.price]).toEqual([price, price]);

    const whole = '9007199254740993';
    await gateway.result('productSave', { entity: { sku: 'WHOLE', name: 'x', price: whole } }, backoffice);
    const entity = anOrder({ number: 'whole', lines: [{ lineNo: 1, sku: 'WHOLE', quantity: 3 }] });
    const { id } = await gateway.result('purchaseOrderSave', { entity });
    expect((await gateway.result('purchaseOrderFindById', { id })).total).toBe('27021597764222979');
  });

  it('save 10,000 entities in one call, in order, and none for an empty one', async () => {
    const entity = Array.from({ length: 10_000 }, (_, n) => ({ name: `c${n}`, email: `c${n}@example.com` }));
    const body = gateway.message('customerSaveAll', { entity });
    const response = await fetch(gateway.url, {
      method: 'POST',
      headers: { 'content-type': 'text/xml' },
      body,
    });
    const pairs = [...(await response.text()).matchAll(/id>(\d+)<.*?name>(c\d+)</g)].map(
      ([, id, name]) => `${id} ${name}`,
    );
    const { dialect } = gateway.database;
    const stored = await gateway.database.query(
      `SELECT id, name FROM ${dialect.quote('Customer')} WHERE email LIKE 'c%' ORDER BY id`,
    );
    expect(pairs).toHaveLength(10_000);
    expect(pairs.join()).toBe(stored.map((cells) => cells.join(' ')).join());
    expect(await gateway.result('customerSaveAll', { entity: [] })).toEqual([]);
  });
});
