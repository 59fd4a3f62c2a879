import { dirname } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { buildProject } from '../../../src/server/project.js';
import { describeEachDatabase } from '../../support/databases.js';
import { anOrder, orders, ordersSchema, startOrders } from '../../support/gateway.js';
import { transaction } from '../../support/messages.js';
import { projectFolderFor } from '../../support/project-folder.js';
import { addBuyer } from '../authentication/support.js';

const repositoriesWith = (changes) =>
  Object.fromEntries(
    Object.entries(orders.repositories).map(([name, it]) => [name, { ...it, ...changes[name] }]),
  );

describe('a role', () => {
  let gateway, order;
  const clerk = {
    operations: { Customer: 'all', PurchaseOrder: 'all' },
    fields: {
      Customer: { read: ['name', 'email'] },
      PurchaseOrder: { read: ['number', 'customerId', 'customer', 'note', 'lines'], write: ['note'] },
      OrderLine: { read: ['sku', 'quantity'] },
    },
  };
  beforeAll(async () => {
    const repositories = repositoriesWith({
      Customer: { cache: { queries: true }, messaging: { trackChanges: true } },
      PurchaseOrder: { graphs: { whole: ['customer', 'lines', 'shipment'] } },
    });
    const roles = { ...orders.roles, clerk, counter: { operations: ['customerCount'] } };
    gateway = await startOrders({ change: { repositories, roles } });
    for (const role of ['clerk', 'counter', 'retired'])
      await addBuyer(gateway, role, {}, { role, owner: 'acme' });
    await gateway.result('customerSave', { entity: { id: 1, city: 'Xanadu' } });
    order = await gateway.result('purchaseOrderSave', { entity: anOrder() });
    const shipment = { trackingNumber: 'T-1', orderId: order.id, carrier: 'Pigeon' };
    await gateway.result('shipmentSave', { entity: shipment }, { as: 'backoffice' });
  });
  afterAll(() => gateway.close());

  const asClerk = (operation, input?, headers?) => gateway.call(operation, input, { as: 'clerk', headers });

  it('may call only what it is granted, alone, in a batch or staged', async () => {
    const as = 'counter';
    const deletion = { customerDeleteById: { id: 1 } };
    expect(await gateway.result('customerCount', {}, { as })).toBe('1');
    const refused = [
      await gateway.call('customerFindAll', {}, { as }),
      await gateway.call('batch', { step: [{ customerCount: {} }, deletion] }, { as }),
      await gateway.call('customerDeleteById', { id: 1 }, { as, headers: transaction('t', 'ACTIVE') }),
      await gateway.call('productSave', { entity: { sku: 'SKU-1', price: '0' } }),
      await gateway.call('customerCount', {}, { as: 'retired' }),
    ];
    expect(refused.map(({ fault }) => fault?.code)).toEqual(Array(5).fill('AccessDenied'));
    const { result } = await gateway.call('batch', { step: [deletion], continueOnFault: true }, { as });
    expect(result).toMatchObject([{ fault: { code: 'AccessDenied' } }]);
  });

  it('gets no hidden field or relation in any answer, nor in the proof of its own write', async () => {
    const hidden = /Xanadu|54\.47|9\.99|Pigeon/;
    expect((await gateway.call('customerFindById', { id: 1 })).text).toMatch(hidden);
    const saved = await asClerk('purchaseOrderSave', {
      entity: { id: order.id, version: order.version, note: 'a' },
    });
    const whole = await asClerk('purchaseOrderFindById', { id: order.id, graph: 'whole' });
    expect(whole.result).toEqual({
      id: order.id,
      version: '2',
      number: 'PO-1',
      note: 'a',
      customerId: '1',
      customer: { id: '1', name: 'Head office', email: 'head-office@acme.example' },
      lines: order.lines.map((line) => ({ ...line, unitPrice: undefined })),
    });
    const renamed = await asClerk('customerSave', { entity: { id: 1, name: 'Head office 2' } });
    const replies = [
      saved,
      renamed,
      await asClerk('customerFindById', { id: 1 }),
      await asClerk('customerSearch', { where: {} }),
      await asClerk('purchaseOrderScroll'),
      await asClerk('customerChangesSince'),
      await asClerk('batch', { step: [{ customerFindAll: {} }, { purchaseOrderFindAll: {} }] }),
      await asClerk('auditProof', { id: renamed.receipt }),
    ];
    for (const { status, text } of replies) expect([status, hidden.exec(text)]).toEqual([200, null]);
  });

  const sortBy = (property) => ({ sort: [{ property }] });
  it.each([
    ['filter on', 'customerSearch', { where: { city: { startsWith: 'X' } } }],
    [
      'filter, under not and or, on',
      'customerSearch',
      { where: { not: { or: [{ city: { isNull: true } }] } } },
    ],
    [
      'filter through a relation on',
      'purchaseOrderSearch',
      { where: { customer: { city: { equals: 'Xanadu' } } } },
    ],
    [
      'filter a collection on',
      'purchaseOrderSearch',
      { where: { lines: { some: { unitPrice: { equals: '9.99' } } } } },
    ],
    [
      'filter on the relation that is',
      'purchaseOrderSearch',
      { where: { shipment: { carrier: { equals: 'Pigeon' } } } },
    ],
    ['ask whether there is', 'purchaseOrderSearch', { where: { shipment: {} } }],
    ['give an example of', 'customerFindByExample', { example: { city: 'Xanadu' } }],
    ['sort on', 'customerFindAll', { page: sortBy('city') }],
    ['sort through a relation on', 'purchaseOrderFindAll', { page: sortBy('customer.city') }],
    ['scroll by', 'purchaseOrderScroll', sortBy('total')],
    ['call a derived query on', 'customerFindByCityIgnoreCase', { city: 'xanadu' }],
    ['call JPQL that selects', 'purchaseOrderRevenueByCity', {}],
  ])('cannot %s a hidden member', async (_, operation, input) => {
    // First by a role that may, so that its plan and its result are cached.
    expect((await gateway.call(operation, input)).fault).toBeUndefined();
    expect((await asClerk(operation, input)).fault).toMatchObject({
      code: 'AccessDenied',
      message: expect.stringContaining('may not read'),
    });
  });

  it('cannot copy a hidden field into a visible one in a batch', async () => {
    const step = [
      { customerFindById: { id: 1 } },
      {
        customerSave: { entity: { id: 1 } },
        reference: [{ step: 0, from: 'result.city', to: 'entity.name' }],
      },
    ];
    const { fault, text } = await asClerk('batch', { step });
    expect(fault?.code).toMatch(/AccessDenied|ValidationFailed/);
    expect(text).not.toContain('Xanadu');
  });

  it('leaves as it is what the role may not write', async () => {
    const stored = await gateway.result('purchaseOrderFindById', { id: order.id });
    const entity = {
      ...stored,
      note: 'b',
      number: 'PO-2',
      deliverOn: '2027-01-01',
      lines: [],
      shipment: undefined,
    };
    expect((await asClerk('purchaseOrderSave', { entity })).fault).toBeUndefined();
    expect((await asClerk('customerSave', { entity: { id: 1, city: null } })).fault).toBeUndefined();
    expect(await gateway.result('purchaseOrderFindById', { id: order.id })).toMatchObject({
      note: 'b',
      number: 'PO-1',
      deliverOn: stored.deliverOn,
      lines: stored.lines,
    });
    expect((await gateway.result('customerFindById', { id: 1 })).city).toBe('Xanadu');
  });
});

describeEachDatabase('an owner', (provider) => {
  it('is matched exactly, whatever the collation, and is never a pattern', async () => {
    const gateway = await startOrders({ provider });
    try {
      const counts = [];
      for (const [at, owner] of ['acme', 'ACME', 'acmé', 'acm_', '%', "' OR ''='"].entries()) {
        await addBuyer(gateway, `partner-${at}`, {}, { owner });
        counts.push(await gateway.result('customerCount', {}, { as: `partner-${at}` }));
      }
      expect(counts).toEqual(['1', '0', '0', '0', '0', '0']);
    } finally {
      await gateway.close();
    }
  });
});

describe('start-up', () => {
  const schema = projectFolderFor(ordersSchema, orders);
  const problemsWith = (changes, role, more = {}) => {
    const definition = {
      ...orders,
      schema,
      repositories: repositoriesWith(changes),
      roles: { role },
      demo: undefined,
      ...more,
    };
    return buildProject({ root: dirname(schema), definitions: [definition] }, 'sqlite').then(
      () => 'none',
      (error) => error.message,
    );
  };
  const unowned = { owner: undefined };
  const counting = (query) => ({ Category: { queries: { tally: query } } });
  const categories = { operations: { Category: ['tally'] } };

  it.each([
    ['by an operation', { Shipment: unowned }, { operations: { Shipment: ['findById'] } }],
    ['in a graph', { Shipment: unowned }, { operations: { PurchaseOrder: ['findById'] } }],
    [
      'in a subquery',
      {
        Shipment: unowned,
        ...counting({ jpql: 'SELECT COUNT(c) FROM Category c WHERE EXISTS (SELECT 1 FROM Shipment s)' }),
      },
      categories,
    ],
    [
      'by a bulk statement',
      { Shipment: unowned, ...counting({ jpql: 'DELETE FROM Shipment s' }) },
      categories,
    ],
  ])('stops when a scoped role reaches an entity without an owner %s', async (_, changes, role) => {
    expect(await problemsWith(changes, role)).toMatch(/roles.role: reaches Shipment, which has no owner/);
    expect(await problemsWith(changes, { ...role, rows: 'all' })).toBe('none');
    expect(await problemsWith({ ...changes, Shipment: { ...unowned, shared: true } }, role)).toBe('none');
  });

  it('goes on when the role hides the relation to that entity', async () => {
    const role = {
      operations: { PurchaseOrder: ['findById'] },
      fields: { PurchaseOrder: { read: ['number'] } },
    };
    expect(await problemsWith({ Shipment: unowned }, role)).toBe('none');
  });

  it('stops at native SQL on an owned entity that neither binds the owner nor is declared unscoped', async () => {
    const withSql = (sql, more = {}) =>
      problemsWith(
        { Customer: { queries: { tally: { sql, result: 'long', ...more } } } },
        { operations: { Customer: 'read' } },
      );
    const all = 'SELECT COUNT(*) FROM Customer';
    for (const sql of [all, `${all} WHERE partner = ':owner'`, `${all} -- :owner`])
      expect(await withSql(sql)).toMatch(/tally.*:owner/);
    expect(await withSql(`${all} WHERE partner = :owner`)).toBe('none');
    expect(await withSql(all, { unscoped: true })).toBe('none');
  });

  it('stops at an unknown operation, and at security settings that contradict each other', async () => {
    const security = { accept: ['signature'], policy: 'basic', challenge: true };
    const message = await problemsWith({}, { operations: ['customerCuont'] }, { security });
    expect(message).toMatch(/roles.role.operations\[0\]: .*did you mean "customerCount"/);
    expect(message).toMatch(/security.policy: needs "basic" in security.accept/);
    expect(message).toMatch(/security.challenge: needs "basic"/);
  });
});
