import { afterAll, beforeAll, expect, it } from 'vitest';
import { logChanges, sweepChanges } from '../../../src/store/delivery/changes.js';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder } from '../../support/gateway.js';
import { transaction } from '../../support/messages.js';
import { place, startMessaging } from './support.js';

describeEachDatabase('changesSince', (provider) => {
  let gateway;
  beforeAll(async () => (gateway = await startMessaging({ provider })));
  afterAll(() => gateway.close());

  /** Each call of the result gives what is new since the one before. */
  async function follow(as = 'acme', entity = 'purchaseOrder', size?) {
    const poll = (input) => gateway.result(`${entity}ChangesSince`, input, { as });
    let { cursor } = await poll({ fromNow: true });
    return async () => {
      const changes = [];
      for (let page; page?.hasMore !== 'false'; cursor = page.cursor) {
        page = await poll({ cursor, size });
        changes.push(...page.change);
      }
      return changes;
    };
  }
  const actionsOf = (changes) => changes.map(({ action }) => action);

  it('gives each state of a row in order, and its deletion, once', async () => {
    const next = await follow('acme', 'purchaseOrder', 2);
    const { id, version } = await place(gateway, 'A');
    await gateway.result('purchaseOrderSave', { entity: { id, version, note: 'gate <3> 😀' } });
    await gateway.result('purchaseOrderDeleteById', { id });
    const changes = await next();
    expect(changes).toMatchObject([
      { action: 'CREATED', id, entity: { number: 'A', total: '54.47', note: null, version: '1' } },
      { action: 'UPDATED', id, entity: { note: 'gate <3> 😀', version: '2' } },
      { action: 'DELETED', id },
    ]);
    expect(changes[2].entity).toBeUndefined();
    expect(await next()).toEqual([]);
  });

  it("keeps to the partner's rows and its role's fields, whoever made the change", async () => {
    const [acme, globex, carrier] = [await follow(), await follow('globex'), await follow('dhl')];
    const { id } = await place(gateway, 'B', { as: 'backoffice' });
    await gateway.result('purchaseOrderDeleteById', { id }, { as: 'backoffice' });
    expect(actionsOf(await acme())).toEqual(['CREATED', 'DELETED']);
    expect(await globex()).toEqual([]);
    expect((await carrier())[0].entity).toEqual({ id, number: 'B', version: '1' });
    expect((await gateway.call('customerChangesSince', {}, { as: 'dhl' })).fault.code).toBe('AccessDenied');
  });

  it('shows a row that changes hands as deleted to one partner and created to the other', async () => {
    const customers = await follow('globex', 'customer');
    const customer = await gateway.result(
      'customerSave',
      { entity: { name: 'Gil', email: 'g@globex.example' } },
      { as: 'globex' },
    );
    expect((await customers())[0].entity.initial).toBe('G');
    const { id, version } = await place(gateway, 'C');
    const followers = [await follow(), await follow('globex'), await follow('backoffice')];
    await gateway.result(
      'purchaseOrderSave',
      { entity: { id, version, customerId: customer.id } },
      { as: 'backoffice' },
    );
    const seen = await Promise.all(followers.map((next) => next()));
    expect(seen.map(actionsOf)).toEqual([['DELETED'], ['CREATED'], ['UPDATED']]);
    expect(seen[0][0].entity).toBeUndefined();
  });

  it('has only what committed', async () => {
    const next = await follow();
    const save = (number, customerId = 1) => ({
      purchaseOrderSave: { entity: anOrder({ number, customerId }) },
    });
    expect((await gateway.call('batch', { step: [save('lost'), save('bad', 999)] })).fault).toBeDefined();
    await gateway.result('batch', {
      step: [save('kept'), save('bad', 999), { purchaseOrderChangesSince: {} }],
      continueOnFault: true,
    });
    await place(gateway, 'staged', { headers: transaction('t', 'ACTIVE') });
    expect((await next()).map(({ entity }) => entity.number)).toEqual(['kept']);
    await gateway.result('endTransaction', {}, { headers: transaction('t', 'COMMIT') });
    expect((await next()).map(({ entity }) => entity.number)).toEqual(['staged']);
  });

  it('has no gap or repeat while others commit', async () => {
    const followers = [await follow('acme', 'purchaseOrder', 7), await follow('backoffice')];
    let writing = true;
    const polling = followers.map(async (next) => {
      const seen = [];
      while (writing) seen.push(...(await next()));
      return [...seen, ...(await next())];
    });
    const written = await Promise.all(
      Array.from({ length: 6 }, async (_, writer) => {
        const ids = [];
        for (let count = 0; count < 4; count++) ids.push((await place(gateway, `W${writer}`)).id);
        return ids;
      }),
    );
    writing = false;
    for (const seen of await Promise.all(polling))
      expect(seen.map(({ id }) => id).sort()).toEqual(written.flat().sort());
  });

  // SQLite has one writer, so there commits come in the order of their ids.
  if (provider !== 'sqlite') {
    it('gives a change that commits after a later one has been read', async () => {
      const next = await follow();
      await gateway.database.transaction(async (slow) => {
        const change = {
          table: 'PurchaseOrder',
          owner: 'acme',
          action: 'delete',
          changedAt: Date.now(),
          state: '{"id":900}',
        };
        await logChanges(slow, [change]);
        await place(gateway, 'quick');
        expect(actionsOf(await next())).toEqual(['CREATED']);
      });
      expect(await next()).toMatchObject([{ action: 'DELETED', id: '900' }]);
    });
  }

  it('makes a page of large rows shorter', async () => {
    const { cursor } = await gateway.result('productChangesSince', { fromNow: true });
    const image = Buffer.alloc(900_000, 7);
    const entity = ['BIG-1', 'BIG-2'].map((sku) => ({ sku, name: sku, price: 1, image }));
    await gateway.result('productSaveAll', { entity }, { as: 'backoffice' });
    const first = await gateway.result('productChangesSince', { cursor });
    const second = await gateway.result('productChangesSince', { cursor: first.cursor });
    expect([first, second].map((it) => [it.change.map(({ id }) => id), it.hasMore])).toEqual([
      [['BIG-1'], 'true'],
      [['BIG-2'], 'false'],
    ]);
    expect(second.change[0].entity.image === image.toString('base64')).toBe(true);
  });

  it('gives cursors that do not show whether others have changed anything', async () => {
    const now = async () => (await gateway.result('purchaseOrderChangesSince', { fromNow: true })).cursor;
    expect(await now()).not.toBe(await now());
  });

  it('refuses a cursor that it did not give', async () => {
    const { cursor: foreign } = await gateway.result('customerChangesSince', { fromNow: true });
    for (const cursor of ['?', foreign, 'A'.repeat(22)]) {
      const { fault } = await gateway.call('purchaseOrderChangesSince', { cursor });
      expect(fault).toMatchObject({ code: 'ValidationFailed', violation: [{ path: 'cursor' }] });
    }
  });

  it('refuses a cursor from before the changes that are kept, rather than leave a gap', async () => {
    const { cursor } = await gateway.result('purchaseOrderChangesSince', { fromNow: true });
    await place(gateway, 'swept');
    const next = await follow();
    const cutOff = Date.now() + 1;
    await place(gateway, 'young');
    await gateway.result('purchaseOrderChangesSince', { fromNow: true });
    await sweepChanges(gateway.database, cutOff);
    const { fault } = await gateway.call('purchaseOrderChangesSince', { cursor });
    expect(fault).toMatchObject({ code: 'NotFound', violation: [{ rule: 'expired' }] });
    expect((await next()).map(({ entity }) => entity.number)).toEqual(['young']);
    expect(await gateway.count('soapgate_change')).toBe(1);
  });
});
