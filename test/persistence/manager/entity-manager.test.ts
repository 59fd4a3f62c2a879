import { describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { acme, faultOf, globex, line, unique, useShop } from '../write/shop.js';

describeEachDatabase('the entity manager', (provider) => {
  const shop = useShop(provider);
  const newProduct = async () => (await shop.save('Product', { sku: unique(), price: '1', stock: 10 })).sku;

  it('takes an object through the four states', () =>
    shop.manage(async (em) => {
      const tag = { name: unique() };
      expect(em.stateOf(tag)).toBe('new');
      em.persist('Tag', tag);
      expect([em.contains(tag), tag.id]).toEqual([true, undefined]);
      await em.flush();
      expect(await em.find('Tag', tag.id)).toBe(tag);
      em.detach(tag);
      expect(em.stateOf(tag)).toBe('detached');
      expect(() => em.persist('Tag', tag)).toThrow('use merge');
      expect(() => em.remove(tag)).toThrow('takes a managed entity');
      const managed = await em.merge('Tag', tag);
      expect(managed).not.toBe(tag);
      em.remove(managed);
      expect([em.stateOf(managed), await em.find('Tag', tag.id)]).toEqual(['removed', null]);
      await em.flush();
      expect(await em.find('Tag', tag.id)).toBeNull();
    }));

  it('reads a row once, joins concurrent finds, and writes only what changed', async () => {
    const [sku, other] = [await newProduct(), await newProduct()];
    const sql = await shop.sqlOf(() =>
      shop.manage(async (em) => {
        const [first, again] = await Promise.all(
          [sku, sku, other, 'none'].map((key) => em.find('Product', key)),
        );
        expect(again).toBe(first);
        expect(await em.find('Product', sku)).toBe(first);
      }),
    );
    expect(sql).toHaveLength(1);
    await shop.manage(async (em) => {
      (await em.find('Product', sku)).stock--;
      const detached = await em.find('Product', other);
      detached.stock--;
      em.detach(detached);
    });
    expect(shop.changes).toMatchObject([{ key: { sku }, before: { stock: 10 }, after: { stock: 9 } }]);
  });

  it('persists a graph by cascade, with hooks, and follows changes to its collections', async () => {
    const order = await shop.manage(async (em) => {
      const customer = em.persist('Customer', { name: 'x', email: `${unique()}@b.co` });
      return em.persist('Order', {
        number: 'x',
        customer,
        status: 'SHIPPED',
        lines: [line(1, 'A', 1), line(2, 'A', 1)],
      });
    }, acme);
    expect(order).toMatchObject({
      total: '19.98',
      status: 'SHIPPED',
      customerId: order.customer.id,
      lines: [{ orderId: order.id }, {}],
    });
    await shop.manage(async (em) => {
      const managed = await em.find('Order', order.id, { load: ['lines.product'] });
      expect(managed.lines[0].product).toBe(await em.find('Product', 'A'));
      const [dropped] = managed.lines.splice(0, 1, line(3, 'B', 2));
      await em.flush();
      expect([managed.total, managed.version, em.stateOf(dropped)]).toEqual(['58.99', 1, 'removed']);
      managed.lines[0].quantity = 1;
    }, acme);
    expect(await shop.find('Order', order.id)).toMatchObject({ total: '34.49', version: 2 });
    await shop.manage(async (em) => em.remove(em.getReference('Order', order.id)), acme);
    expect(shop.summary()).toEqual(['delete Line', 'delete Line', 'delete Order']);
  });

  it('inserts new rows that refer to each other', async () => {
    const [a, b] = [{ name: 'a' }, { name: 'b' }];
    Object.assign(a, { boss: b, follows: [b] });
    b.boss = a;
    await shop.manage(async (em) => em.persist('Person', a));
    expect(await shop.find('Person', a.id)).toMatchObject({
      bossId: b.id,
      staff: [{ id: b.id }],
      follows: [{ id: b.id }],
    });
  });

  it('merges a detached graph, and refuses an old version', async () => {
    const read = await shop.order();
    const changed = { ...read, note: 'merged', lines: [{ lineNo: 2, quantity: 2 }, line(3, 'A', 1)] };
    await shop.manage((em) => em.merge('Order', changed), acme);
    expect(await shop.find('Order', read.id)).toMatchObject({
      note: 'merged',
      total: '58.99',
      lines: [{ lineNo: 2 }, { lineNo: 3 }],
    });
    expect((await faultOf(shop.manage((em) => em.merge('Order', changed), acme)))[0]).toBe('OptimisticLock');
  });

  it('makes a reference without a statement, and refreshes and clears', async () => {
    const sku = await newProduct();
    await shop.manage(async (em) => {
      let product;
      expect(await shop.sqlOf(() => (product = em.getReference('Product', sku)))).toEqual([]);
      expect(await em.find('Product', sku)).toBe(product);
      product.stock = 0;
      await em.refresh(product);
      expect(product.stock).toBe(10);
      product.stock = 1;
      em.clear();
      expect(em.contains(product)).toBe(false);
    });
    expect(shop.changes).toEqual([]);
    const absent = shop.manage(async (em) => void (em.getReference('Product', 'none').stock = 1));
    expect((await faultOf(absent))[0]).toBe('NotFound');
  });

  it('loses no concurrent update, with a lock or without', async () => {
    for (const lock of [true, false]) {
      const sku = await newProduct();
      const takes = Array.from({ length: 8 }, () =>
        shop.manage(async (em) => void (await em.find('Product', sku, { lock })).stock--),
      );
      const refusals = (await Promise.allSettled(takes)).flatMap((it) => it.reason?.code ?? []);
      expect(refusals).toEqual(lock ? [] : refusals.map(() => 'OptimisticLock'));
      expect((await shop.find('Product', sku)).stock).toBe(2 + refusals.length);
    }
  });

  it('keeps members that were added after it read a collection', async () => {
    const boss = await shop.save('Person', { name: 'boss' });
    await shop.transaction(async (session) => {
      const em = shop.writer.entityManager(session);
      const managed = await em.find('Person', boss.id, { load: ['staff'] });
      await shop.writer.save(session, shop.entity('Person'), [{ name: 'unseen', bossId: boss.id }], {
        path: String,
      });
      managed.staff.push(em.persist('Person', { name: 'added' }));
    });
    expect((await shop.find('Person', boss.id)).staff).toHaveLength(2);
  });

  it('queries what it has not flushed yet, and gives managed objects within the row scope', async () => {
    const [{ id }, theirs] = [await shop.order(acme), await shop.order(globex)];
    await shop.manage(async (em) => {
      const order = await em.find('Order', id);
      order.note = unique();
      const [found, none] = await em.findAll('Order', {
        where: { note: { equals: order.note } },
        load: ['lines'],
      });
      expect([found === order, none, order.lines.length]).toEqual([true, undefined, 2]);
      const where = { orderId: { in: [id, theirs.id] } };
      const sort = [{ property: 'lineNo', direction: 'DESC' }];
      expect((await em.findAll('Line', { where, sort, limit: 1 }))[0]).toBe(order.lines[1]);
      expect(await em.count('Line', where)).toBe(2);
    }, acme);
  });

  it('names an unknown entity or relation', () =>
    shop.manage(async (em) => {
      await expect(em.find('Prodcut', 'A')).rejects.toThrow('did you mean "Product"');
      await expect(em.find('Product', 'A', { load: ['tag'] })).rejects.toThrow('did you mean "tags"');
    }));

  describe('transactions', () => {
    it('undo only the nested work that fails, in the objects too', async () => {
      const sku = await newProduct();
      await shop.manage(async (em) => {
        const product = await em.find('Product', sku);
        product.stock = 9;
        const nested = em.transactional('nested', async () => {
          product.stock = 0;
          await em.flush();
          em.persist('Product', { sku: 'A', price: '1' });
        });
        expect(await faultOf(nested)).toEqual(['Conflict', 'Product.sku unique']);
        expect([product.stock, em.getRollbackOnly()]).toEqual([9, false]);
        await em.transactional('nested', async () => product.stock--);
      });
      expect(shop.changes.map(({ after }) => after.stock)).toEqual([9, 8]);
      expect((await shop.find('Product', sku)).stock).toBe(8);
    });

    it('roll back when told to, or after an error that was caught', async () => {
      const ignore = () => undefined;
      const works = [
        (em) => em.setRollbackOnly(),
        (em) => em.transactional('required', () => Promise.reject(new Error())).catch(ignore),
        (em) => (em.persist('Tag', {}), em.flush().catch(ignore).then(em.clear)),
      ];
      for (const work of works) await expect(shop.manage(work)).rejects.toThrow('rollback-only');
    });

    it('follow the propagation rules, and cannot write in a read', async () => {
      const reading = shop.writer.entityManager(shop.readOnly());
      const work = async () => 'ran';
      expect(await reading.transactional('never', work)).toBe('ran');
      expect(await shop.manage((em) => em.transactional('mandatory', work))).toBe('ran');
      expect(await faultOf(reading.transactional('mandatory', work))).toEqual(['TransactionFailed']);
      expect(await faultOf(shop.manage((em) => em.transactional('never', work)))).toEqual([
        'TransactionFailed',
      ]);
      expect(() => reading.persist('Tag', {})).toThrow('read-only');
      (await reading.find('Product', 'A')).price = '0';
      expect(await shop.sqlOf(reading.flush)).toEqual([]);
    });
  });
});
