import { describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { acme, faultOf, line, staff, unique, useShop } from './shop.js';

describeEachDatabase('saving', (provider) => {
  const shop = useShop(provider);

  describe('an order', () => {
    it('returns what a read then finds, priced by hooks and stamped', async () => {
      const order = await shop.order(acme, { status: 'SHIPPED', total: '1', createdBy: 'me', version: 7 });
      expect(order).toMatchObject({
        status: 'OPEN',
        total: '44.48',
        version: 0,
        createdBy: 'acme',
        note: null,
        shipment: null,
      });
      expect(order.lines.map((it) => it.unitPrice)).toEqual(['9.99', '24.5']);
      expect(order).toEqual(await shop.find('Order', order.id));
      expect(shop.changes.map((it) => [it.action, it.key, it.owner])).toEqual([
        ['insert', { id: order.id }, 'acme'],
        ['insert', { orderId: order.id, lineNo: 1 }, 'acme'],
        ['insert', { orderId: order.id, lineNo: 2 }, 'acme'],
      ]);
    });

    it('places five lines in four statements, and returns them in order', async () => {
      const { id } = await shop.customer();
      const lines = [5, 3, 1, 2, 4].map((lineNo) => line(lineNo, lineNo % 2 ? 'A' : 'B', 1));
      let order;
      const sql = await shop.sqlOf(
        async () => (order = await shop.save('Order', { number: 'x', customerId: id, lines }, acme)),
      );
      expect(sql.map((it) => it.split(' ')[0])).toEqual(['SELECT', 'SELECT', 'INSERT', 'INSERT']);
      expect(order.lines.map((it) => it.lineNo)).toEqual([1, 2, 3, 4, 5]);
    });

    it('leaves an omitted field, clears a nil one and keeps an empty string', async () => {
      const { id } = await shop.order(acme, { note: 'fragile' });
      expect(await shop.save('Order', { id, version: 0 }, acme)).toMatchObject({
        note: 'fragile',
        version: 0,
      });
      expect(shop.changes).toEqual([]);
      expect(await shop.save('Order', { id, version: 0, note: '' }, acme)).toMatchObject({
        note: '',
        version: 1,
      });
      await shop.save('Order', { id, version: 1, note: null, number: 'not updatable' }, staff);
      expect(shop.changes).toMatchObject([{ before: { note: '' }, after: { note: null }, owner: 'acme' }]);
      const found = await shop.find('Order', id);
      expect(found).toMatchObject({
        note: null,
        version: 2,
        createdBy: 'acme',
        modifiedBy: 'staff',
        total: '44.48',
      });
      expect(found.number).not.toBe('not updatable');
    });

    it('keeps its lines when they are omitted and removes them when they are empty', async () => {
      const { id } = await shop.order();
      expect((await shop.save('Order', { id, version: 0, note: 'x' })).lines).toHaveLength(2);
      expect(await shop.save('Order', { id, version: 1, lines: [] })).toMatchObject({
        lines: [],
        total: '0',
        version: 2,
      });
      expect(shop.summary()).toEqual(['delete Line', 'delete Line', 'update Order']);
      expect((await shop.find('Order', id)).lines).toEqual([]);
    });

    it('changes, adds and drops lines in one save of what was read', async () => {
      const read = await shop.order();
      const saved = await shop.save(
        'Order',
        { ...read, lines: [{ ...read.lines[1], quantity: 2 }, line(3, 'A', 1)] },
        acme,
      );
      expect(saved).toMatchObject({ total: '58.99', version: 1 });
      expect(saved).toEqual(await shop.find('Order', read.id));
      expect(shop.summary()).toEqual(['delete Line', 'insert Line', 'update Line', 'update Order']);
    });

    it('has its version and total raised by a line that is saved or deleted by itself', async () => {
      const { id } = await shop.order();
      await shop.save('Line', { orderId: id, lineNo: 1, quantity: 1 }, acme);
      expect(await shop.find('Order', id)).toMatchObject({ version: 1, total: '34.49' });
      await shop.save('Line', { orderId: id, ...line(3, 'B', 1) }, acme);
      expect(await shop.find('Order', id)).toMatchObject({ version: 2, total: '58.99' });
      await shop.remove('Line', [{ orderId: id, lineNo: 1 }], acme);
      expect(await shop.find('Order', id)).toMatchObject({ version: 3, total: '49' });
    });

    it('replaces and removes its one shipment', async () => {
      const { id } = await shop.order(acme, { shipment: { tracking: 'T1', carrier: 'DHL' } });
      const replaced = await shop.save('Order', {
        id,
        version: 0,
        shipment: { tracking: 'T2', carrier: 'UPS' },
      });
      expect(replaced).toMatchObject({ version: 1, shipment: { tracking: 'T2', orderId: id } });
      expect(await shop.find('Shipment', 'T1')).toBeUndefined();
      await shop.save('Order', { id, version: 1, shipment: null });
      expect(await shop.find('Shipment', 'T2')).toBeUndefined();
    });

    it('takes its customer from the key or the object, whichever changed', async () => {
      const { id, customerId } = await shop.order();
      const [first, second] = [{ id: customerId, name: 'ignored' }, await shop.customer()];
      const save = (version, more) => shop.save('Order', { id, version, ...more }, acme);
      expect((await save(0, { customerId: second.id, customer: first })).customerId).toBe(second.id);
      expect((await save(1, { customerId: second.id, customer: first })).customerId).toBe(first.id);
      expect((await save(2, { customerId, customer: null })).version).toBe(2);
      expect((await shop.find('Customer', first.id)).name).toBe('Ada');
      expect(await faultOf(shop.save('Order', { number: 'x', customerId, customer: second }))).toContain(
        'entity.customer consistent',
      );
    });

    it('is new with the key 0, and not found with any other unknown key', async () => {
      expect((await shop.order(acme, { id: 0, version: 0 })).id).toBeGreaterThan(0);
      expect(await faultOf(shop.order(acme, { id: 999_999, version: 0 }))).toEqual([
        'NotFound',
        'entity exists',
      ]);
    });
  });

  describe('optimistic locking', () => {
    it('needs the version, and refuses an old one', async () => {
      const { id } = await shop.order();
      expect(await faultOf(shop.save('Order', { id, note: 'x' }))).toEqual([
        'ValidationFailed',
        'entity.version required',
      ]);
      expect(await faultOf(shop.save('Order', { id, version: 3 }))).toEqual([
        'OptimisticLock',
        'entity.version version',
      ]);
    });

    it('lets exactly one of 20 concurrent saves win', async () => {
      const { id } = await shop.order();
      const saves = Array.from({ length: 20 }, (_, n) =>
        shop.save('Order', { id, version: 0, note: `${n}` }, acme),
      );
      const outcomes = await Promise.allSettled(saves);
      expect(outcomes.flatMap((it) => it.reason?.code ?? [])).toEqual(Array(19).fill('OptimisticLock'));
      expect(await shop.find('Order', id)).toEqual(outcomes.find((it) => it.value).value);
    });

    it('keeps a total right while lines are added at once', async () => {
      const { id } = await shop.order(acme, { lines: [] });
      await Promise.all(
        Array.from({ length: 10 }, (_, n) => shop.save('Line', { orderId: id, ...line(n, 'A', 1) }, acme)),
      );
      expect(await shop.find('Order', id)).toMatchObject({ version: 10, total: '99.9' });
    });

    it('checks the version in the UPDATE itself', async () => {
      const { id } = await shop.order();
      const [stored] = await shop.findAll('Order', [[id]], { graph: undefined });
      await shop.save('Order', { id, version: 0, note: 'first' });
      const late = shop.transaction((it) =>
        shop.writer.updateRows(it, shop.entity('Order'), [{ stored, values: { note: 'late' } }]),
      );
      expect((await faultOf(late))[0]).toBe('OptimisticLock');
    });
  });

  describe('validation', () => {
    it('lists every violation by its path, and writes nothing', async () => {
      const { id } = await shop.customer();
      const before = await shop.count('Order');
      const good = { number: 'g', customerId: id, lines: [line(1, 'A', 1)] };
      const bad = { customerId: id, lines: [line(1, 'A', 0), line(2, 'nope', 1), { lineNo: 3, sku: 'A' }] };
      expect((await faultOf(shop.saveAll('Order', [good, bad], acme))).sort()).toEqual([
        'ValidationFailed',
        'entity[1].lines[0].quantity min',
        'entity[1].lines[1].sku custom',
        'entity[1].lines[2].quantity required',
        'entity[1].number required',
      ]);
      expect(await shop.count('Order')).toBe(before);
    });

    it('checks size, pattern, email and time', async () => {
      const customer = { name: 'x'.repeat(21), email: 'nobody', city: 'paris', born: '2999-01-01' };
      expect(await faultOf(shop.save('Customer', customer))).toEqual([
        'ValidationFailed',
        'entity.name maxLength',
        'entity.email email',
        'entity.city pattern',
        'entity.born past',
      ]);
      const emoji = await shop.save('Customer', {
        name: '😀'.repeat(20),
        email: 'a@b.co',
        born: '1990-01-01',
      });
      expect(await faultOf(shop.save('Customer', { id: emoji.id, name: null }))).toEqual([
        'ValidationFailed',
        'entity.name required',
      ]);
    });

    it('runs custom rules on valid rows, with their children', async () => {
      const ruled = shop.withLifecycles({
        Customer: {
          rules: {
            local: (row) =>
              row.email.endsWith('.fr') ? undefined : { field: 'email', message: 'is abroad' },
          },
        },
        Folder: { rules: { small: (row) => (row.children.length > 1 ? 'holds too much' : undefined) } },
      });
      const customers = [{ name: 'a', email: 'a@b.de' }, { name: 'b' }];
      expect(await faultOf(ruled.saveAll('Customer', customers))).toEqual([
        'ValidationFailed',
        'entity[1].email required',
        'entity[0].email local',
      ]);
      const folder = { name: 'f', children: [{ name: 'a' }, { name: 'b' }] };
      expect(await faultOf(ruled.save('Folder', folder))).toEqual(['ValidationFailed', 'entity small']);
    });

    it('checks a staged input without the database', async () => {
      const check = (input) => async () =>
        shop.writer.check(shop.readOnly(acme), shop.entity('Order'), [input], { path: () => 'entity' });
      expect(await shop.sqlOf(check({ number: 'x', lines: [line(1, 'A', 1)] }))).toEqual([]);
      expect(await faultOf(check({ lines: [line(1, 'A', 0)] })())).toEqual([
        'ValidationFailed',
        'entity.lines[0].quantity min',
      ]);
    });

    it('ignores fields that the role may not write', async () => {
      const access = { ...acme.access, canWrite: ({ name }) => name !== 'note' && name !== 'lines' };
      expect(await shop.order({ ...acme, access }, { note: 'x' })).toMatchObject({ note: null, lines: [] });
    });
  });

  describe('conflicts', () => {
    it('name the unique field and the row that repeats it', async () => {
      const { email } = await shop.customer();
      const before = await shop.count('Customer');
      expect(await faultOf(shop.save('Customer', { name: 'x', email }, acme))).toEqual([
        'Conflict',
        'entity.email unique',
      ]);
      const rows = ['new@b.co', email, 'new@b.co'].map((it) => ({ name: 'x', email: it }));
      expect(await faultOf(shop.saveAll('Customer', rows, acme))).toEqual([
        'Conflict',
        'entity[1].email unique',
        'entity[2].email unique',
      ]);
      expect(await shop.count('Customer')).toBe(before);
    });

    it('name a line number that is given twice', async () => {
      const lines = [line(1, 'A', 1), line(1, 'B', 1)];
      expect(await faultOf(shop.order(acme, { lines }))).toEqual([
        'Conflict',
        'entity.lines[1].lineNo unique',
      ]);
      const { id } = await shop.order();
      expect(await faultOf(shop.save('Order', { id, version: 0, lines }))).toEqual([
        'Conflict',
        'entity.lines[1] unique',
      ]);
    });

    it('name the foreign key', async () => {
      expect(await faultOf(shop.save('Order', { number: 'x', customerId: 999_999 }))).toEqual([
        'Conflict',
        'entity.customerId foreignKey',
      ]);
      const { customerId } = await shop.order();
      await expect(shop.remove('Customer', [{ id: customerId }])).rejects.toMatchObject({
        code: 'Conflict',
        message: 'id: Order.customerId still refers to it',
      });
    });
  });

  describe('upsert', () => {
    it('inserts, and then updates without a version', async () => {
      const order = { number: unique(), customerId: (await shop.customer()).id };
      const first = await shop.upsert('Order', { ...order, lines: [line(1, 'A', 1)] }, acme);
      const second = await shop.upsert('Order', { ...order, lines: [line(1, 'A', 2)] }, acme);
      expect(second).toMatchObject({ id: first.id, version: 1, total: '19.98' });
      expect(await faultOf(shop.upsert('Order', { ...order, version: 0 }, acme))).toContain('OptimisticLock');
      expect(await faultOf(shop.upsert('Order', { note: 'x' }, acme))).toContain('entity.number required');
    });

    it('makes one row of concurrent calls', async () => {
      const calls = Array.from({ length: 12 }, (_, n) =>
        shop.upsert('Customer', { name: `${n}`, email: 'race@b.co' }, acme),
      );
      expect(new Set((await Promise.all(calls)).map(({ id }) => id)).size).toBe(1);
    });
  });

  describe('in bulk', () => {
    it('updates stored rows with validation, hooks and versions', async () => {
      const { id, lines } = await shop.order();
      const update = (values) =>
        shop.transaction((it) =>
          shop.writer.updateRows(
            it,
            shop.entity('Line'),
            lines.map((stored) => ({ stored, values })),
          ),
        );
      expect(await faultOf(update({ lineNo: 7 }))).toContain('Line.lineNo updatable');
      expect(await faultOf(update({ quantity: 0 }))).toContain('Line.quantity min');
      await update({ unitPrice: '1' });
      expect(await shop.find('Order', id)).toMatchObject({ total: '3', version: 1 });
    });

    it('inserts, updates and deletes 10,000 orders in tens of statements', { timeout: 120_000 }, async () => {
      const { id } = await shop.customer();
      const orders = Array.from({ length: 10_000 }, (_, n) => ({
        number: `${n}`,
        customerId: id,
        lines: [line(1, 'A', (n % 9) + 1)],
      }));
      let saved;
      expect(
        (await shop.sqlOf(async () => (saved = await shop.saveAll('Order', orders, acme)))).length,
      ).toBeLessThan(30);
      const stored = async () =>
        JSON.stringify(
          (
            await shop.findAll(
              'Order',
              saved.map((it) => [it.id]),
            )
          )
            .sort((a, b) => a.id - b.id)
            .map(essence),
        );
      const essence = (it) => [it.id, it.number, it.note, it.total, it.version, it.lines[0].quantity];
      expect(saved.map((it) => it.number).join()).toBe(orders.map((it) => it.number).join());
      expect(await stored()).toBe(JSON.stringify(saved.map(essence)));

      const changes = saved.map((it, n) => ({
        id: it.id,
        version: 0,
        ...(n % 2 ? { note: `${n}` } : { lines: [line(1, 'B', 1)] }),
      }));
      expect(
        (await shop.sqlOf(async () => (saved = await shop.saveAll('Order', changes, acme)))).length,
      ).toBeLessThan(70);
      expect(saved.slice(0, 2).map((it) => [it.note, it.total, it.version])).toEqual([
        [null, '24.5', 1],
        ['1', '19.98', 1],
      ]);
      expect(await stored()).toBe(JSON.stringify(saved.map(essence)));

      expect((await shop.sqlOf(() => shop.remove('Order', saved, acme))).length).toBeLessThan(50);
      expect(shop.changes.length).toBe(20_000);
      expect(await stored()).toBe('[]');
    });
  });
});
