import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { describeEachDatabase } from '../../support/databases.js';
import { acme, faultOf, unique, useShop } from './shop.js';

const names = (rows) => rows.map(({ name }) => name).sort();

describeEachDatabase('writing mapped entities', (provider) => {
  const shop = useShop(provider);

  describe('values', () => {
    const full = {
      text: `it's "x" \\ {a,b} NULL ? 😀`,
      flag: true,
      count: -2_147_483_648,
      big: 9_007_199_254_740_993n,
      ratio: 0.1 + 0.2,
      amount: '1234567890.12345',
      at: new Date('2026-03-01T09:00:00.123Z'),
      day: '2026-03-26',
      data: Buffer.from([0, 255, 92, 39]),
      json: '[1]',
      status: 'SHIPPED',
    };
    const empty = Object.fromEntries(Object.keys(full).map((name) => [name, null]));

    it('are stored exactly, one row at a time and in sets', async () => {
      const saved = [await shop.save('Sample', full), ...(await shop.saveAll('Sample', [full, {}, full]))];
      expect(saved).toMatchObject([full, full, empty, full]);
      const [a, b, c, d] = saved.map(({ id }) => ({ id }));
      const updated = await shop.saveAll('Sample', [
        { ...a, ...empty },
        { ...b, count: 1 },
        { ...c, ...full },
      ]);
      updated.push(await shop.save('Sample', { ...d, big: -1n }));
      expect(updated).toMatchObject([empty, { ...full, count: 1 }, full, { ...full, big: -1n }]);
      for (const row of updated) expect(await shop.find('Sample', row.id)).toEqual(row);
      await shop.remove('Sample', [a, c]);
      expect(
        await shop.findAll(
          'Sample',
          saved.map(({ id }) => [id]),
        ),
      ).toHaveLength(2);
    });

    it('survive any mix of set, cleared and omitted fields in one statement', async () => {
      const values = {
        text: fc.oneof(fc.string(), fc.constantFrom('😀', 'é'.repeat(70_000))),
        flag: fc.boolean(),
        count: fc.integer(),
        big: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
        ratio: fc.double({ noNaN: true, noDefaultInfinity: true }).filter((it) => it !== 0),
        amount: fc.integer().map((it) => `${it}.25`),
        at: fc.date({ min: new Date(0), max: new Date('2200-01-01'), noInvalidDate: true }),
        data: fc.oneof(fc.uint8Array(), fc.constant(new Uint8Array(70_000))).map(Buffer.from),
        status: fc.constantFrom('OPEN', 'SHIPPED'),
      };
      const nullable = Object.fromEntries(Object.entries(values).map(([name, it]) => [name, fc.option(it)]));
      const change = fc.record(nullable, { requiredKeys: [], noNullPrototype: true });
      const comparable = (row) => ({ ...row, data: row.data?.toString('base64') });
      let rows = await shop.saveAll('Sample', [{}, {}, {}]);
      for (const changes of fc.sample(fc.tuple(change, change, change), { seed: 1, numRuns: 40 })) {
        const expected = rows.map((row, at) => ({ ...row, ...changes[at], changed: expect.any(Date) }));
        await shop.saveAll(
          'Sample',
          changes.map((it, at) => ({ id: rows[at].id, ...it })),
        );
        rows = await Promise.all(rows.map(({ id }) => shop.find('Sample', id)));
        expect(rows.map(comparable)).toEqual(expected.map(comparable));
      }
    });

    it('are refused, not rounded, where the column cannot hold them', async () => {
      const amount = '12345678901234.5678';
      if (provider !== 'sqlite')
        expect(await shop.find('Sample', (await shop.save('Sample', { amount })).id)).toMatchObject({
          amount,
        });
      else
        expect(await faultOf(shop.save('Sample', { amount }))).toEqual([
          'ValidationFailed',
          'entity.amount storable',
        ]);
      expect((await faultOf(shop.save('Sample', { amount: `0.${'1'.repeat(31)}` })))[0]).toBe(
        'ValidationFailed',
      );
    });

    it("take Prisma's defaults and the database's", async () => {
      const [row, other] = await shop.saveAll('Sample', [{}, { answer: 1 }]);
      expect(row).toMatchObject({
        answer: 42,
        code: expect.stringMatching(/^[a-z0-9]{24}$/),
        seen: row.changed,
      });
      expect(other.answer).toBe(1);
      expect(other.code).not.toBe(row.code);
      await new Promise((resolve) => setTimeout(resolve, 3));
      const later = await shop.save('Sample', { ...row, text: 'x' });
      expect([later.seen, later.changed > row.changed]).toEqual([row.seen, true]);
    });
  });

  describe('keys', () => {
    it.each(['Bare', 'BySequence', 'ByTable', 'ByUuid', 'Sample'])(
      'of %s are never given twice',
      async (name) => {
        const before = await shop.count(name);
        const undone = shop.transaction(async (session) => {
          await shop.writer.save(session, shop.entity(name), [{}], { path: () => 'entity' });
          throw new Error('undone');
        });
        await expect(undone).rejects.toThrow('undone');
        const other = await openDatabase(shop.url);
        const instances = [shop, shop.on(other)];
        const saves = Array.from({ length: 12 }, (_, n) => instances[n % 2].saveAll(name, [{}, {}]));
        const ids = (await Promise.all(saves).finally(() => other.close())).flat().map(({ id }) => id);
        expect(new Set(ids).size).toBe(24);
        expect(await shop.count(name)).toBe(before + 24);
      },
    );

    it('that are time-ordered tell when they were made', async () => {
      const { id } = await shop.save('Sample', {});
      expect(Math.abs(Number(id >> 22n) + Date.UTC(2020, 0, 1) - Date.now())).toBeLessThan(60_000);
    });

    it('from a counter start above the rows of other programs', async () => {
      await shop.manage((em) => em.persist('ByTable', { id: 5000 }));
      const saved = await shop.saveAll('ByTable', Array(50).fill({}));
      expect(saved.at(-1).id).toBeGreaterThan(5000n);
    });

    it("follow MySQL's auto_increment_increment", { skip: provider !== 'mysql' }, async () => {
      const saved = await shop.transaction(async (session) => {
        await session.connection.execute('SET auto_increment_increment = 5');
        const rows = await shop.writer.save(session, shop.entity('Tag'), [{ name: 'p' }, { name: 'q' }], {
          path: String,
        });
        await session.connection.execute('SET auto_increment_increment = 1');
        return rows;
      });
      expect(await shop.find('Tag', saved[1].id)).toMatchObject({ name: 'q' });
    });
  });

  describe('many-to-many relations', () => {
    it('link, create by cascade and unlink, and never change a row that is only referred to', async () => {
      const old = await shop.save('Tag', { name: 'old' });
      const product = await shop.save('Product', {
        sku: 'M',
        price: '1',
        tags: [{ id: old.id, name: 'renamed' }, { name: 'new' }],
      });
      expect(names(product.tags)).toEqual(['new', 'old']);
      expect(names((await shop.save('Product', { sku: 'M', price: '2' })).tags)).toEqual(['new', 'old']);
      expect(names((await shop.save('Product', { sku: 'M', tags: [old, old] })).tags)).toEqual(['old']);
      expect(shop.changes).toMatchObject([
        { before: { tags: product.tags.map(({ id }) => id) }, after: { tags: [old.id] } },
      ]);
      expect(await faultOf(shop.save('Product', { sku: 'M', tags: [{ id: 999_999 }] }))).toEqual([
        'Conflict',
        'entity.tags[0] foreignKey',
      ]);
      await shop.remove('Product', [{ sku: 'M' }]);
      expect(shop.changes).toMatchObject([{ action: 'delete', before: { tags: [old.id] } }]);
      expect(await shop.find('Tag', old.id)).toEqual(old);
    });

    it('keep their direction on one entity', async () => {
      const [star, fan] = await shop.saveAll('Person', [{ name: 'star' }, { name: 'fan' }]);
      await shop.saveAll('Person', [
        { id: fan.id, follows: [star] },
        { id: star.id, fans: [fan] },
      ]);
      expect(names((await shop.find('Person', fan.id)).follows)).toEqual(['star']);
      expect((await shop.find('Person', star.id)).follows).toEqual([]);
    });
  });

  describe('self relations', () => {
    it('insert what is referred to first', async () => {
      const clerk = await shop.save('Person', {
        name: 'clerk',
        boss: { name: 'manager', boss: { name: 'chief' } },
      });
      const manager = await shop.find('Person', clerk.bossId);
      expect(await shop.find('Person', manager.bossId)).toMatchObject({
        name: 'chief',
        staff: [{ name: 'manager' }],
      });
    });

    it('adopt and let go members by key, without a cascade', async () => {
      const [a, b] = await shop.saveAll('Person', [{ name: 'a' }, { name: 'b' }]);
      const boss = await shop.save('Person', { name: 'boss', staff: [{ id: a.id, name: 'ignored' }] });
      expect(names(boss.staff)).toEqual(['a']);
      expect(names((await shop.save('Person', { id: boss.id, staff: [b] })).staff)).toEqual(['b']);
      expect((await shop.find('Person', a.id)).bossId).toBeNull();
      expect(await faultOf(shop.save('Person', { id: boss.id, staff: [{ name: 'c' }] }))).toEqual([
        'ValidationFailed',
        'entity.staff[0].id required',
      ]);
    });

    it('move a child between two parents in one save without losing it', async () => {
      const [from, to] = await shop.saveAll('Folder', [
        { name: 'from', children: [{ name: 'child' }] },
        { name: 'to' },
      ]);
      await shop.saveAll('Folder', [
        { id: from.id, children: [] },
        { id: to.id, children: from.children },
      ]);
      expect(names((await shop.find('Folder', to.id)).children)).toEqual(['child']);
    });
  });

  it('removes the orphan of a one-to-one that holds the key', async () => {
    const folder = await shop.save('Folder', { name: 'f', cover: { title: 'first' } });
    expect((await shop.save('Folder', { id: folder.id, cover: { title: 'second' } })).cover.title).toBe(
      'second',
    );
    expect(await shop.find('Cover', folder.coverId)).toBeUndefined();
  });

  it('records the children that follow a change to the unique field they refer to', async () => {
    const country = await shop.save('Country', { code: 'UK', cities: [{}] });
    expect([country.id, country.cities[0].id]).toEqual([
      expect.stringMatching(/^c[a-z0-9]{24}$/),
      expect.stringMatching(/^[A-Z0-9]{26}$/),
    ]);
    const renamed = await shop.save('Country', { id: country.id, code: 'GB' });
    expect(shop.changes[1]).toMatchObject({ before: { code: 'UK' }, after: { code: 'GB' } });
    expect(renamed).toEqual(await shop.find('Country', country.id));
    const sentBack = await shop.save('Country', { ...renamed, code: 'EN', cities: [{}] });
    expect([sentBack.cities.length, sentBack]).toEqual([1, await shop.find('Country', country.id)]);
    expect(await shop.save('Country', { ...sentBack, code: 'UK' })).toEqual(
      await shop.find('Country', country.id),
    );
  });

  it('refuses to leave out a child that needs its parent', async () => {
    const { customerId } = await shop.order();
    expect(await faultOf(shop.save('Customer', { id: customerId, orders: [] }))).toEqual([
      'Conflict',
      'entity.orders foreignKey',
    ]);
  });

  describe('deleting', () => {
    it("records the mapping's cascades and the database's", async () => {
      const order = await shop.order(acme, { shipment: { tracking: unique(), carrier: 'DHL' } });
      expect(await shop.remove('Order', [order, { id: 999_999 }])).toBe(1);
      expect(shop.summary()).toEqual(['delete Line', 'delete Line', 'delete Order', 'delete Shipment']);
      expect(shop.changes.map(({ owner }) => owner)).toEqual(Array(4).fill('acme'));
      await shop.save('Product', { sku: 'R', price: '1' });
      await shop.save('Review', { customerId: order.customerId, sku: 'R' });
      await shop.remove('Product', [{ sku: 'R' }]);
      expect(shop.changes[1]).toMatchObject({ action: 'update', before: { sku: 'R' }, after: { sku: null } });
      await shop.remove('Customer', [{ id: order.customerId }]);
      expect(shop.summary()).toEqual(['delete Customer', 'delete Review']);
    });

    it("in a batch leaves out the mapping's cascades", async () => {
      const order = await shop.order(acme, { shipment: { tracking: unique(), carrier: 'DHL' } });
      await expect(shop.remove('Order', [order], acme, { inBatch: true })).rejects.toThrow(
        'Shipment.orderId still refers',
      );
      await shop.remove('Order', [await shop.order()], acme, { inBatch: true });
      expect(shop.summary()).toEqual(['delete Line', 'delete Line', 'delete Order']);
    });

    it('softly hides a tree, and restores what went with it', async () => {
      const restore = (id) =>
        shop.transaction((it) => shop.writer.restore(it, shop.entity('Folder'), [{ id }]));
      const root = await shop.save('Folder', {
        name: 'root',
        cover: { title: 'c' },
        children: [{ name: 'kept' }, { name: 'early' }],
      });
      await shop.remove('Folder', [root.children[1]]);
      await new Promise((resolve) => setTimeout(resolve, 3));
      const before = await shop.count('Folder');
      await shop.remove('Folder', [root]);
      expect([await shop.count('Folder'), await shop.find('Folder', root.children[0].id)]).toEqual([
        before,
        undefined,
      ]);
      expect(await shop.remove('Folder', [root])).toBe(0);
      expect((await faultOf(shop.save('Folder', { id: root.id, name: 'x' })))[0]).toBe('NotFound');
      expect(await faultOf(shop.save('Folder', { name: 'x', parentId: root.id }))).toEqual([
        'Conflict',
        'entity.parentId foreignKey',
      ]);
      expect(await restore(root.id)).toMatchObject([
        { deletedAt: null, cover: { title: 'c' }, children: [{ name: 'kept' }] },
      ]);
      expect(shop.summary()).toEqual(['restore Folder', 'restore Folder']);
      expect((await faultOf(restore(999_999)))[0]).toBe('NotFound');
    });
  });

  it('keeps a row to its subtype, and names an embedded field by its group', async () => {
    const card = await shop.save('Payment', { kind: 'Card', cardNumber: '4111', iban: 'not a card field' });
    expect(card).toMatchObject({ cardNumber: '4111', iban: null });
    expect(await faultOf(shop.save('Payment', { id: card.id, kind: 'Transfer' }))).toEqual([
      'ValidationFailed',
      'entity.kind updatable',
    ]);
    expect(
      await faultOf(
        shop.saveAll('Payment', [{ kind: 'Transfer' }, { payerCity: 'London' }, { kind: 'Cash' }]),
      ),
    ).toEqual([
      'ValidationFailed',
      'entity[0].iban required',
      'entity[1].kind required',
      'entity[1].payer.city maxLength',
      'entity[2].kind enumeration',
    ]);
  });

  describe('hooks', () => {
    it('run for children first, and only for rows that change', async () => {
      const calls = [];
      const hookNames = ['prePersist', 'postPersist', 'preUpdate', 'postUpdate', 'preRemove', 'postRemove'];
      const hooks = Object.fromEntries(
        hookNames.map((hook) => [hook, (row) => void calls.push(`${hook} ${row.name}`)]),
      );
      const hooked = shop.withLifecycles({ Folder: { hooks } });
      const root = await hooked.save('Folder', { name: 'root', children: [{ name: 'leaf' }] });
      expect(calls.splice(0)).toEqual([
        'prePersist leaf',
        'prePersist root',
        'postPersist leaf',
        'postPersist root',
      ]);
      await hooked.save('Folder', root);
      expect(calls).toEqual([]);
      await hooked.save('Folder', { id: root.children[0].id, name: 'twig' });
      expect(calls.splice(0)).toEqual([
        'preUpdate twig',
        'preUpdate root',
        'postUpdate twig',
        'postUpdate root',
      ]);
      await hooked.remove('Folder', [root]);
      expect(calls).toEqual(['preRemove twig', 'preRemove root', 'postRemove twig', 'postRemove root']);
    });

    it('give a result after postLoad, with computed fields and what they wrote', async () => {
      const hooked = shop.withLifecycles({
        Tag: {
          hooks: {
            postLoad: (tag) => void (tag.name = tag.name.toUpperCase()),
            postPersist: (tag, { entityManager }) =>
              void (entityManager.getReference('Tag', tag.id).name = `tag${tag.id}`),
          },
          computed: { half: { type: 'decimal', get: (tag) => tag.id / 2 } },
        },
      });
      const tag = await hooked.save('Tag', { name: 'draft' });
      expect(tag).toEqual({ id: tag.id, name: `TAG${tag.id}`, half: `${tag.id / 2}` });
      expect(await hooked.save('Tag', { id: tag.id, name: 'low' })).toMatchObject({ name: 'LOW' });
      expect(hooked.changes[0].after).toEqual({ id: tag.id, name: 'low' });
    });

    it('fail the write with their own error, or with one that names a value of the wrong type', async () => {
      const failing = (prePersist) =>
        shop.withLifecycles({ Tag: { hooks: { prePersist } } }).save('Tag', { name: 'never' });
      await expect(failing((tag) => tag.missing.property)).rejects.toThrow(TypeError);
      await expect(failing((tag) => void (tag.name = 5))).rejects.toThrow(
        'Tag.name was given a number that is no string',
      );
    });
  });
});
