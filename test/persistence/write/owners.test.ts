import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { acme, faultOf, globex, line, staff, unique, useShop } from './shop.js';

const missing = 999_999;

describeEachDatabase('writing as a scoped partner', (provider) => {
  const shop = useShop(provider);

  it('stamps a new row with its owner, and never changes that', async () => {
    const customer = await shop.save('Customer', { name: 'x', email: 'x@b.co', partner: 'acme' }, globex);
    expect(customer.partner).toBe('globex');
    expect((await shop.save('Customer', { id: customer.id, partner: 'acme' }, globex)).partner).toBe(
      'globex',
    );
    const moving = shop.manage(
      async (em) => void ((await em.find('Customer', customer.id)).partner = 'acme'),
      globex,
    );
    expect(await faultOf(moving)).toEqual(['AccessDenied', 'Customer.partner owner']);
  });

  it("gives for another's row exactly the fault of a missing one", async () => {
    const theirs = await shop.order(acme);
    const mine = await shop.order(globex);
    const attempts = ({ id, customerId }) => [
      ['Customer', { id: customerId, name: 'x' }],
      ['Customer', { id: mine.customerId, orders: [{ id: mine.id }, { id }] }],
      ['Order', { id, version: 0, note: 'x' }],
      ['Order', { id, version: 9 }],
      ['Order', { number: theirs.number, customerId }],
      ['Order', { number: 'x', customer: { id: customerId } }],
      ['Order', { id: mine.id, version: 0, customerId }],
      ['Line', { orderId: id, lineNo: 1, quantity: 5 }],
      ['Line', { orderId: id, ...line(1, 'A', 5) }],
      ['Line', { order: { id }, ...line(9, 'A', 5) }],
      ['Shipment', { tracking: 'x', carrier: 'x', orderId: id }],
    ];
    const faults = async (keys) => {
      const all = [];
      for (const [name, row] of attempts(keys))
        all.push(await shop.save(name, row, globex).catch((error) => ({ ...error, message: error.message })));
      all.push(
        await shop
          .upsert('Order', { number: theirs.number, customerId: keys.customerId }, globex)
          .catch((error) => ({ ...error })),
      );
      return all;
    };
    const refusals = await faults(theirs);
    expect(refusals.every(({ name }) => name === 'GatewayError')).toBe(true);
    expect(refusals).toEqual(await faults({ id: missing, customerId: missing }));
    expect(await shop.remove('Order', [theirs], globex)).toBe(0);
    expect(await shop.remove('Line', theirs.lines, globex)).toBe(0);
    expect(await shop.manage((em) => em.find('Order', theirs.id), globex)).toBeNull();
    expect(await shop.find('Order', theirs.id)).toEqual(theirs);
  });

  it("copies another's lines instead of taking them, and cannot take its shipment", async () => {
    const theirs = await shop.order(acme, { shipment: { tracking: unique(), carrier: 'DHL' } });
    const mine = await shop.order(globex, { lines: theirs.lines });
    expect(mine.lines.map(({ orderId }) => orderId)).toEqual([mine.id, mine.id]);
    expect(
      (await faultOf(shop.save('Order', { id: mine.id, version: 0, shipment: theirs.shipment }, globex)))[0],
    ).toBe('Conflict');
    expect(await shop.find('Order', theirs.id)).toEqual(theirs);
  });

  it('upserts among its own rows only', async () => {
    const theirs = await shop.customer(acme);
    const mine = await shop.upsert('Customer', { ...theirs, name: 'Mine' }, globex);
    expect([mine.partner, mine.id === theirs.id]).toEqual(['globex', false]);
    expect(await shop.find('Customer', theirs.id)).toEqual(theirs);
  });

  it('owns a row through the row that refers to it', async () => {
    const { id, addressId } = await shop.save(
      'Customer',
      { name: 'x', email: 'a@b.co', address: { street: 'a' } },
      acme,
    );
    await shop.save('Address', { id: addressId, street: 'b' }, acme);
    expect(shop.changes).toMatchObject([{ after: { street: 'b' }, owner: 'acme' }]);
    expect(await faultOf(shop.save('Address', { street: 'c' }, acme))).toEqual([
      'AccessDenied',
      'entity owner',
    ]);
    const other = await shop.customer(globex);
    expect(await faultOf(shop.save('Customer', { id: other.id, addressId }, globex))).toEqual([
      'Conflict',
      'entity.addressId foreignKey',
    ]);
    await shop.save('Customer', { id, address: null }, acme);
    expect(shop.changes.map((it) => [it.action, it.owner])).toEqual([
      ['update', 'acme'],
      ['delete', 'acme'],
    ]);
  });

  it("deletes its row with the rows of an unmapped table that the database's cascade takes", async () => {
    const { id } = await shop.customer(acme);
    await shop.save('Visit', { customerId: id });
    await shop.remove('Customer', [{ id }], acme);
    expect(shop.summary()).toEqual(['delete Customer', 'delete Visit']);
  });

  it('neither changes, creates nor removes a shared row through a cascade', async () => {
    await shop.save('Product', { sku: 'G', price: '5' });
    const order = await shop.order(acme, { gift: { sku: 'G', price: '0' } });
    expect(await faultOf(shop.order(acme, { gift: { sku: 'new', price: '0' } }))).toEqual([
      'Conflict',
      'entity.giftSku foreignKey',
    ]);
    await shop.remove('Order', [order], acme);
    expect(await shop.find('Product', 'G')).toMatchObject({ price: '5' });
    await shop.order(staff, { gift: { sku: 'G', price: '6' } });
    expect(await shop.find('Product', 'G')).toMatchObject({ price: '6' });
  });

  it("cannot reach another's rows through the database's cascades", async () => {
    await shop.save('Product', { sku: 'R', price: '5' });
    const review = await shop.save('Review', { customerId: (await shop.customer(acme)).id, sku: 'R' }, acme);
    await shop.save('Product', { sku: 'R', reviews: [] }, globex);
    expect(await faultOf(shop.remove('Product', [{ sku: 'R' }], globex))).toEqual([
      'Conflict',
      'id foreignKey',
    ]);
    expect(await shop.find('Review', review.id)).toEqual(review);
    expect(await shop.remove('Product', [{ sku: 'R' }], acme)).toBe(1);
  });
});
