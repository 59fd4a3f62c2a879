import { createHash } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readHead } from '../../../src/store/audit/head.js';
import { checkProof } from '../../../src/store/audit/proof.js';
import { findRecord, relatedRecords, searchRecords } from '../../../src/store/audit/search.js';
import { verifyTrail } from '../../../src/store/audit/verify.js';
import { generateKey } from '../../../src/store/partners/secrets.js';
import { createDatabase, describeEachDatabase } from '../../support/databases.js';
import { anOrder, orders, startOrders } from '../../support/gateway.js';
import { idempotencyKey, transaction } from '../../support/messages.js';
import { startProxy } from '../../support/tcp-proxy.js';

const auditBlock = (content) => `<audit xmlns="http://auditing.example/version1">${content}</audit>`;
const save = (number, fields = {}) => ({ purchaseOrderSave: { entity: anOrder({ number, ...fields }) } });
const badSave = save('bad', { lines: [{ lineNo: 1, sku: 'NONE', quantity: 1 }] });
const summary = ({ kind, operation, outcome, changes = [] }) => [kind, operation, outcome, changes.length];

describeEachDatabase('the record of a call', (provider) => {
  let gateway;
  beforeAll(async () => {
    const { Customer } = orders.repositories;
    const fields = { ...Customer.fields, city: { sensitive: true, pattern: '[A-Z].*' } };
    gateway = await startOrders({
      provider,
      change: { repositories: { ...orders.repositories, Customer: { ...Customer, fields } } },
    });
  });
  afterAll(() => gateway.close());
  const recordOf = async (...call) => findRecord(gateway.database, (await gateway.call(...call)).receipt);
  const withRelated = async (record) =>
    [record, ...(await relatedRecords(gateway.database, record))].map(summary);

  it('tells who changed which field, and keeps the request without its key', async () => {
    const order = await gateway.result('purchaseOrderSave', { entity: anOrder() });
    const lines = [{ lineNo: 1, sku: 'SKU-1', quantity: 5 }];
    const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
    const record = await recordOf(
      'purchaseOrderSave',
      { entity: { id: order.id, version: order.version, lines } },
      {
        version: '1.2',
        headers: auditBlock('<correlationId>c-1</correlationId><reason>more &lt;b></reason>'),
        http: { traceparent: `00-${traceId}-00f067aa0ba902b7-01` },
      },
    );
    expect(record).toMatchObject({
      partner: 'acme',
      source: '127.0.0.1',
      soapVersion: '1.2',
      outcome: 'ok',
      traceId,
    });
    expect(record).toMatchObject({
      correlationId: 'c-1',
      reason: 'more <b>',
      credential: expect.any(String),
    });
    expect(record.request.xml).toMatch(/<key>\*\*\*<\/key>.*<quantity>5<\/quantity>/);
    const changeOf = (key) => record.changes.find((change) => change.key === key);
    expect(changeOf(`${order.id},1`)).toEqual({
      entity: 'OrderLine',
      action: 'update',
      key: `${order.id},1`,
      before: { quantity: 3 },
      after: { quantity: 5 },
    });
    expect(changeOf(`${order.id},2`)).toMatchObject({ action: 'delete', before: { unitPrice: '24.5' } });
    expect(changeOf(order.id)).toMatchObject({ before: { total: '54.47' }, after: { total: '49.95' } });
    const found = await searchRecords(gateway.database, { entity: 'OrderLine', key: `${order.id},1` });
    expect(found.records.map(({ id }) => id)).toEqual([record.id, expect.any(String)]);
  });

  it('keeps no envelope of a read', async () => {
    const record = await recordOf('productCount');
    expect([record.outcome, record.request, record.response]).toEqual(['ok', undefined, undefined]);
  });

  it('knows a large value by its length and hash, and cuts a long request', async () => {
    const note = 'é'.repeat(100_000);
    const record = await recordOf('purchaseOrderSave', { entity: anOrder({ note }) });
    const sha256 = createHash('sha256').update(note).digest('hex');
    expect(record.changes.find(({ entity }) => entity === 'PurchaseOrder').after.note).toEqual({
      length: 200_000,
      sha256,
      start: note.slice(0, 200),
    });
    expect(record.request.cutFrom).toBeGreaterThan(100_000);
    expect(record.request.xml.length).toBeLessThanOrEqual(65_536);
  });

  it('masks a sensitive field in changes, requests and faults, and a key wherever it is', async () => {
    // Not acme's own: the response repeats the name, and the client refuses one that holds its keys.
    const customer = (city) => ({ entity: { name: generateKey(), email: 'a@example.com', city } });
    const headers = auditBlock(`<correlationId>${gateway.keys.acme}</correlationId>`);
    const records = [
      await recordOf('customerSave', customer('Xanadu'), { headers }),
      await recordOf('customerSave', customer('xanadu')),
      await recordOf('customerSave', '<entity><city>Xanadu</entity>'),
    ];
    expect(records.map(({ faultCode }) => faultCode)).toEqual([
      undefined,
      'ValidationFailed',
      'MalformedMessage',
    ]);
    expect(records[0].changes[0].after).toMatchObject({ city: { masked: true }, name: 'sg_***' });
    const index = await gateway.database.query('SELECT entry FROM soapgate_audit_index');
    expect(JSON.stringify([records, index])).not.toMatch(/xanadu|sg_[^*]/i);
  });

  it('gives each step of a batch a record of its own', async () => {
    const record = await recordOf('batch', {
      step: [save('b-1'), badSave, { productCount: {} }],
      continueOnFault: true,
    });
    expect(await withRelated(record)).toEqual([
      ['call', 'batch', 'ok', 0],
      ['step', 'purchaseOrderSave', 'ok', 3],
      ['step', 'purchaseOrderSave', 'fault', 0],
      ['step', 'productCount', 'ok', 0],
    ]);
  });

  it('shows the earlier steps of a failed batch as rolled back', async () => {
    expect(await withRelated(await recordOf('batch', { step: [save('b-2'), badSave, save('b-3')] }))).toEqual(
      [
        ['call', 'batch', 'fault', 0],
        ['step', 'purchaseOrderSave', 'rolledBack', 0],
        ['step', 'purchaseOrderSave', 'fault', 0],
      ],
    );
  });

  it('has one record of the commit of each write in a staged transaction', async () => {
    const [active, commit] = ['ACTIVE', 'COMMIT'].map((status) => ({ headers: transaction('t-1', status) }));
    const staged = await recordOf('purchaseOrderSave', save('t-1').purchaseOrderSave, active);
    await gateway.call('purchaseOrderSave', save('t-2').purchaseOrderSave, commit);
    await gateway.call('purchaseOrderSave', save('t-2').purchaseOrderSave, commit);
    await gateway.call('productCount', {}, { ...active, as: 'globex' });
    expect(await withRelated(staged)).toEqual([
      ['call', 'purchaseOrderSave', 'staged', 0],
      ['call', 'purchaseOrderSave', 'ok', 3],
      ['step', 'purchaseOrderSave', 'ok', 3],
      ['call', 'purchaseOrderSave', 'replayed', 0],
    ]);
  });

  it("turns a fresh receipt into a proof, for the receipt's partner alone", async () => {
    const { receipt: id } = await gateway.call('productCount');
    const proof = JSON.parse(await gateway.result('auditProof', { id }));
    const [{ publicKey }] = (await readHead(gateway.database)).chain;
    expect(checkProof(proof, publicKey).record).toMatchObject({
      id,
      partner: 'acme',
      operation: 'productCount',
    });
    expect(proof.details).toBeUndefined();
    await expect.poll(() => gateway.logs.map(({ checkpoint }) => checkpoint)).toContain(proof.checkpoint);
    expect((await gateway.call('auditProof', { id }, { as: 'globex' })).fault.code).toBe('NotFound');
    expect((await gateway.call('auditProof', { id: 'none' })).fault.code).toBe('NotFound');
    expect((await verifyTrail(gateway.database, gateway.context)).problem).toBeUndefined();
  });
});

describeEachDatabase(
  'a commit whose acknowledgement is lost',
  (provider) => {
    it('keeps the records of the commit, and gets none that contradict them', async ({ onTestFinished }) => {
      const created = await createDatabase(provider);
      const proxy = await startProxy(created.url);
      const gateway = await startOrders({ databaseUrl: proxy.url });
      onTestFinished(() => gateway.close().then(proxy.close).then(created.drop));
      const call = () => gateway.call('batch', { step: [save('lost')] }, { headers: idempotencyKey('k') });
      proxy.cutAfter = provider === 'mysql' ? '\x03COMMIT' : 'COMMIT\0';
      const { fault } = await call();
      proxy.cutAfter = undefined;
      expect(fault.code).toBe('Unavailable');
      await call();
      const { records } = await searchRecords(gateway.database, { id: 'k' }, { oldestFirst: true });
      expect(records[0].id).toBe(fault.requestId);
      expect(records.map(summary)).toEqual([
        ['call', 'batch', 'ok', 0],
        ['step', 'purchaseOrderSave', 'ok', 3],
        ['call', 'batch', 'replayed', 0],
      ]);
      expect((await verifyTrail(gateway.database, gateway.context)).problem).toBeUndefined();
    });
  },
  ['postgresql', 'mysql'],
);

describe('the audit settings', () => {
  it('keep the envelopes that they name', async ({ onTestFinished }) => {
    const gateway = await startOrders({
      change: { audit: { requests: 'none', responses: 'all', mask: ['price'] } },
    });
    onTestFinished(() => gateway.close());
    const record = await findRecord(
      gateway.database,
      (await gateway.call('productFindById', { id: 'SKU-1' })).receipt,
    );
    expect(record.request).toBeUndefined();
    expect(record.response.xml).toMatch(/SKU-1.*price>\*\*\*</);
  });

  it('summarise unauthenticated requests past the allowance, each still with a receipt', async ({
    onTestFinished,
  }) => {
    const gateway = await startOrders();
    onTestFinished(() => gateway.close());
    const flooded = await startOrders({ beside: gateway, change: { audit: { unauthenticatedPerHour: 3 } } });
    const replies = await Promise.all(
      Array.from({ length: 40 }, () => flooded.call('productCount', {}, { key: 'wrong' })),
    );
    const good = await flooded.call('productCount');
    await flooded.close();
    const { records } = await searchRecords(gateway.database, { outcome: 'fault' }, { oldestFirst: true });
    const [opening, closing] = records.filter(({ kind }) => kind === 'flood');
    expect(records).toHaveLength(5);
    expect(new Set(replies.map(({ receipt }) => receipt))).toEqual(
      new Set(records.filter((it) => it !== closing).map(({ id }) => id)),
    );
    expect(closing).toMatchObject({
      requestId: opening.id,
      count: 37,
      sources: { '127.0.0.1': 37 },
      faultCodes: { AuthenticationFailed: 37 },
    });
    expect(await findRecord(gateway.database, good.receipt)).toMatchObject({ kind: 'call', outcome: 'ok' });
  });
});
