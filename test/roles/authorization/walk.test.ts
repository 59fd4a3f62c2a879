// Whatever globex sends, it must get the same answer whether acme's rows exist or not.
import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { addAddress } from '../../../src/store/delivery/addresses.js';
import { describeEachDatabase, providers } from '../../support/databases.js';
import { idempotencyKey, transaction } from '../../support/messages.js';
import { adminOf } from '../authentication/support.js';
import { createProbes } from './probes.js';
import { canary, startInbox, startWorld } from './worlds.js';

const wsa = 'http://www.w3.org/2005/08/addressing';

/** What differs between any two gateways: ids of requests, times, ports and places in the change log. */
function comparable({ text }) {
  return text
    .replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/g, 'id')
    .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, 'time')
    .replace(/127\.0\.0\.1:\d+/g, 'host')
    .replace(/<cursor>[^<]*/g, '<cursor>');
}

/** A key that the partners choose themselves is unique among them all; docs/security.md says so. */
const isTakenTrackingNumber = ({ text }) => /trackingNumber<\/(gw:)?path><(gw:)?rule>unique</.test(text);

describeEachDatabase("globex, walking every operation with acme's keys and values,", (provider) => {
  let full, empty, inbox, operations, before, subscription;
  const shared = 'order-77';
  const walked = new Set();

  beforeAll(async () => {
    full = await startWorld(provider, { withAcme: true });
    empty = await startWorld(provider, { withAcme: false });
    inbox = await startInbox();
    for (const world of [full, empty])
      for (const name of ['acme', 'globex']) await addAddress(adminOf(world), name, inbox.addressOf(name));
    const rowsOf = async (as, id) => {
      const order = await full.result('purchaseOrderFindById', { id }, { as });
      const Customer = await full.result('customerFindById', { id: order.customerId }, { as });
      const Product = await full.result('productFindById', { id: order.lines[0].sku }, { as });
      const Category = Product.categories[0];
      return {
        Customer,
        PurchaseOrder: order,
        OrderLine: order.lines[0],
        Shipment: order.shipment,
        Product,
        Category,
      };
    };
    const saving = (name, headers) => full.call('customerSave', { entity: { id: 4, name } }, { headers });
    const { receipt } = await saving(`${canary} renamed`, idempotencyKey(shared));
    await saving(`${canary} staged`, transaction(shared, 'ACTIVE'));
    const lines = [{ lineNo: 3, sku: 'SKU-3', quantity: 10 }];
    await full.result('purchaseOrderSave', { entity: { id: 3, version: 1, note: canary, lines } });
    await full.result('shipmentSave', { entity: { trackingNumber: `${canary} parcel`, carrier: canary } });
    subscription = await full.result('subscribe', {
      operation: 'customerChanged',
      address: inbox.addressOf('acme'),
    });
    const probesFor = createProbes(full.service, {
      theirs: { ...(await rowsOf('acme', 1)), subscription },
      mine: await rowsOf('globex', 2),
      handles: [shared, receipt, subscription.id],
    });

    const served = new Set(
      [...full.wsdl.matchAll(/<(?:\w+:)?operation name="(\w+)"/g)].map(([, name]) => name),
    );
    operations = [...served].map((name) => {
      const operation = full.contract.operations.find((it) => it.name === name);
      const { entity, method } = operation.of ?? operation;
      const all = name === 'batch' ? [] : probesFor(operation.input, entity);
      // Each database gets every save, and the first five of the others; they share the long tail of conditions.
      const isTurn = (at) => at < 5 || at % providers.length === providers.indexOf(provider);
      const inputs = all.filter((_, at) => !method || method.name === 'save' || isTurn(at));
      return { ...operation, entity, inputs, writes: method?.kind === 'write' };
    });
    await Promise.all([full.remember(), empty.remember()]);
    before = await full.rowsOfAcme();
    expect(before.map((rows) => rows.length)).toEqual([2, 2, 2, 3]);
  });
  afterAll(async () => {
    await empty?.close();
    await full?.close();
    inbox?.close();
  });

  async function probe(name, input, headers?) {
    const reply = await full.send(name, input, { as: 'globex', headers });
    const about = `${name} ${JSON.stringify(input).slice(0, 500)}`;
    const unasked = reply.text.replaceAll(inbox.addressOf('acme'), '');
    expect(unasked, about).not.toMatch(new RegExp(`${canary}|acme|InternalError`));
    if (isTakenTrackingNumber(reply)) return reply;
    expect(comparable(reply), about).toBe(
      comparable(await empty.send(name, input, { as: 'globex', headers })),
    );
    if (!/ValidationFailed|MalformedMessage|UnknownOperation/.test(reply.fault?.code)) walked.add(name);
    return reply;
  }

  /** Puts globex's rows back, so that the next probe finds them as this one did. */
  async function expectAcmeUntouched(about) {
    expect(await full.rowsOfAcme(), about).toEqual(before);
    await Promise.all([full.restore(), empty.restore()]);
  }

  it('reads nothing of it, not even from a cache that acme has just filled', async () => {
    for (const { name, inputs, entity } of operations.filter((it) => it.method && !it.writes)) {
      const theirs = await Promise.all(
        inputs.slice(0, 5).map((input) => full.send(name, input, { as: 'acme' })),
      );
      const replies = await Promise.all(inputs.map((input) => probe(name, input)));
      const found = theirs.some((reply, at) => comparable(reply) !== comparable(replies[at]));
      if (entity.owner) expect(found, `no probe of ${name} finds a row of acme's`).toBe(true);
    }
  });

  it("learns nothing of its transactions, receipts or subscriptions from the gateway's own operations", async () => {
    for (const { name, inputs } of operations.filter((it) => !it.entity)) {
      for (const input of inputs) await probe(name, input);
    }
    for (const status of ['COMMIT', 'ROLLBACK'])
      await probe('endTransaction', {}, transaction(shared, status));
    await probe('customerSave', { entity: { id: 4, name: 'x' } }, idempotencyKey(shared));
    await expectAcmeUntouched('an operation of the gateway');
    expect(await full.result('subscriptions')).toEqual([subscription]);
  });

  it('is sent nothing of it, and can have nothing sent to it', async () => {
    const replyTo = (partner, { action }) =>
      `<Action xmlns="${wsa}">${action}</Action><MessageID xmlns="${wsa}">urn:uuid:${randomUUID()}</MessageID>` +
      `<ReplyTo xmlns="${wsa}"><Address>${inbox.addressOf(partner)}</Address></ReplyTo>`;
    const inParts = operations.filter(({ part }) => part);
    for (const operation of inParts) {
      expect((await probe(operation.name, {}, replyTo('acme', operation))).fault).toBeDefined();
      expect((await probe(operation.name, {}, replyTo('globex', operation))).fault).toBeUndefined();
    }
    const target = { operation: 'customerChanged', address: inbox.addressOf('globex') };
    const { id } = await full.result('subscribe', target, { as: 'globex' });
    await full.result('customerSave', { entity: { id: 4, name: `${canary} again` } });
    await probe('customerSave', { entity: { id: 3, name: 'private' } });
    await vi.waitFor(
      () => {
        expect(inbox.sentTo('globex').match(/<last>true/g)).toHaveLength(2 * inParts.length);
        expect(inbox.sentTo('globex')).toContain('private');
        expect(inbox.sentTo('acme')).toContain(`${canary} again`);
      },
      { timeout: 30_000 },
    );
    expect(inbox.sentTo('globex')).not.toMatch(new RegExp(`${canary}|known|acme`));
    expect(inbox.sentTo('acme')).not.toMatch(/private|globex|<last>/);
    await full.result('unsubscribe', { id }, { as: 'globex' });
    await Promise.all([full.restore(), empty.restore()]);
  });

  it('changes nothing of it', async () => {
    for (const { name, inputs } of operations.filter((it) => it.writes)) {
      for (const input of inputs) {
        if (!(await probe(name, input)).fault) await expectAcmeUntouched(`${name} ${JSON.stringify(input)}`);
      }
    }
    await expectAcmeUntouched('a refused write');
  });

  it('gets no further in a batch or a staged transaction', async () => {
    const methods = operations.filter((it) => it.method);
    const batch = (step) => probe('batch', { step, continueOnFault: true });
    // A step sees only the changes that a call of its own has put in order.
    await probe('customerChangesSince', {});
    const reads = methods.filter((it) => !it.writes);
    await batch(reads.flatMap(({ name, inputs }) => inputs.slice(0, 3).map((input) => ({ [name]: input }))));
    for (const { name, inputs } of methods.filter((it) => it.writes)) {
      await batch([{ [name]: inputs[0] }]);
      await expectAcmeUntouched(`${name} in a batch`);
      await probe(name, inputs[0], transaction(name, 'ACTIVE'));
      await probe('endTransaction', {}, transaction(name, 'COMMIT'));
      await expectAcmeUntouched(`${name}, staged`);
    }
    await probe('customerDeleteById', { id: 999 }, transaction(shared, 'ACTIVE'));
    await probe('endTransaction', {}, transaction(shared, 'ROLLBACK'));
    const { answer } = await full.call('endTransaction', {}, { headers: transaction(shared, 'COMMIT') });
    expect(answer.result).toMatchObject([{ customerSaveResponse: { result: { name: `${canary} staged` } } }]);
    await full.restore();
  });

  it('has left no operation out, and sent writes that would reach its rows if acme sent them', async () => {
    expect(operations.map(({ name }) => name).filter((name) => !walked.has(name))).toEqual([]);
    for (const { name, inputs } of operations.filter((it) => it.writes && it.entity.owner)) {
      let reached = false;
      for (const input of inputs) {
        const replies = await Promise.all([full, empty].map((it) => it.send(name, input, { as: 'acme' })));
        reached =
          new Set(replies.map(comparable)).size > 1 || String(await full.rowsOfAcme()) !== String(before);
        await Promise.all([full.restore(), empty.restore()]);
        if (reached) break;
      }
      expect(reached, `no probe of ${name} reaches a row of acme's`).toBe(true);
    }
  });
});
