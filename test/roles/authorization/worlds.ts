// Two gateways that hold the same rows of globex's. In one, acme has rows too; in the other they are missing.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as textOf } from 'node:stream/consumers';
import { seed as seedCatalogue } from '../../../prisma/seed.js';
import { orders, startOrders } from '../../support/gateway.js';
import { readResponse } from '../../support/messages.js';

/** In acme's rows that no request of the walk names. */
export const canary = 'canary';

const customer = (partner, name) => ({ partner, name, email: `${name}@example.com`, city: `${name} city` });

/** Customers 2 to 4 get the orders 1 to 3. */
async function seed(entityManager) {
  await seedCatalogue(entityManager);
  await entityManager.flush();
  const owners = { known: 'acme', own: 'globex', [canary]: 'acme' };
  for (const [at, [name, partner]] of Object.entries(owners).entries()) {
    const holder = entityManager.persist('Customer', customer(partner, name));
    await entityManager.flush();
    const order = entityManager.persist('PurchaseOrder', {
      number: `${name} order`,
      customerId: holder.id,
      note: `${name} note`,
      deliverOn: `2027-01-0${at + 1}`,
      lines: [{ lineNo: at + 1, sku: `SKU-${at + 1}`, quantity: 7 + at }],
    });
    await entityManager.flush();
    entityManager.persist('Shipment', {
      trackingNumber: `${name} parcel`,
      orderId: order.id,
      carrier: `${name} post`,
    });
    await entityManager.flush();
  }
}

const jpql = (text) => ({ jpql: text });

/** Beyond the example's: one of each way in which a declared query can come to a row. */
const furtherQueries = {
  Customer: {
    countByOrdersNumber: {},
    joined: jpql(
      'SELECT c.name AS name, l.quantity AS quantity FROM Customer c LEFT JOIN c.orders o LEFT JOIN o.lines l ORDER BY c.id',
    ),
    crossed: jpql('SELECT COUNT(c) FROM Customer c, Shipment s WHERE s.carrier = :carrier'),
  },
  Product: {
    findByLinesQuantity: {},
    inSubquery: jpql('SELECT p FROM Product p WHERE p.sku IN (SELECT l.sku FROM OrderLine l) ORDER BY p.sku'),
    bySize: jpql('SELECT p.sku AS sku, SIZE(p.lines) AS lines FROM Product p ORDER BY p.sku'),
    sold: jpql(
      'SELECT p.sku AS sku, SUM(l.quantity) AS sold FROM Product p LEFT JOIN p.lines l GROUP BY p.sku ORDER BY p.sku',
    ),
  },
  PurchaseOrder: {
    existsByCustomerEmail: {},
    deleteByNumber: {},
    annotate: jpql("UPDATE PurchaseOrder o SET o.note = 'changed' WHERE o.number = :number"),
  },
  Shipment: { drop: jpql('DELETE FROM Shipment s WHERE s.carrier = :carrier') },
};

const furtherMapping = {
  Customer: { graphs: { deep: ['orders.lines'] }, relations: { orders: { cascade: 'all' } } },
  Product: { graphs: { sold: ['lines'] } },
  PurchaseOrder: {
    graphs: { withCustomer: ['customer'] },
    relations: { ...orders.repositories.PurchaseOrder.relations, shipment: { cascade: ['remove'] } },
  },
};

/** The example with every method, cache and exchange pattern on, and a buyer that may do all to its own rows. */
const widened = {
  repositories: Object.fromEntries(
    Object.entries(orders.repositories).map(([name, it]) => [
      name,
      {
        ...it,
        ...furtherMapping[name],
        expose: it.owner || name === 'Product' ? [it.owner ? 'full' : 'readOnly'] : it.expose,
        cache: { queries: true },
        messaging: it.owner && { ...it.messaging, trackChanges: true, oneWay: ['deleteById'], inParts: true },
        queries: { ...it.queries, ...furtherQueries[name] },
      },
    ]),
  ),
  roles: {
    ...orders.roles,
    buyer: { operations: { ...orders.roles.buyer.operations, OrderLine: 'all', Shipment: 'all' } },
  },
  demo: { ...orders.demo, seed },
};

/** Stands for the partners' own services, and keeps what they are sent. */
export async function startInbox() {
  const received = [];
  const server = createServer(async (request, response) => {
    received.push({ partner: request.url.slice(1), text: await textOf(request).catch(() => '') });
    response.writeHead(202).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    addressOf: (partner) => `http://127.0.0.1:${server.address().port}/${partner}`,
    sentTo: (partner) => received.flatMap((it) => (it.partner === partner ? it.text : [])).join('\n'),
    close: () => server.close().closeAllConnections(),
  };
}

/** Parents first. */
const tables = ['Customer', 'PurchaseOrder', 'OrderLine', 'Shipment'];

export async function startWorld(provider, { withAcme }) {
  const gateway = await startOrders({ provider, change: widened });
  const { database } = gateway;
  const sql = (text) => text.replace(/"(\w+)"/g, (_, name) => database.dialect.quote(name));
  const customers = `SELECT id FROM "Customer" WHERE partner = 'acme'`;
  const placed = `SELECT id FROM "PurchaseOrder" WHERE "customerId" IN (${customers})`;
  const acmes = [
    `"Shipment" WHERE "orderId" IN (${placed})`,
    `"OrderLine" WHERE "orderId" IN (${placed})`,
    `"PurchaseOrder" WHERE "customerId" IN (${customers})`,
    `"Customer" WHERE partner = 'acme'`,
  ];
  // The two are seeded at different times, and each order gets a time of its own to be searched by.
  await database.execute(
    sql('UPDATE "PurchaseOrder" SET "createdAt" = "deliverOn", "modifiedAt" = "deliverOn"'),
  );
  if (!withAcme) for (const rows of acmes) await database.execute(sql(`DELETE FROM ${rows}`));

  return {
    ...gateway,
    /** Read behind the gateway's back. */
    rowsOfAcme: () =>
      Promise.all(acmes.map((rows) => database.query(sql(`SELECT * FROM ${rows} ORDER BY 1, 2`)))),
    /** Skips the check against the schema, which would take most of the walk's time. */
    async send(operation, input, options) {
      const body = gateway.message(operation, input, options);
      const response = await fetch(gateway.url, {
        method: 'POST',
        body,
        headers: { 'content-type': 'text/xml' },
      });
      const text = await response.text();
      return { text, ...(text.includes(':Fault>') && readResponse(text, [])) };
    },
    async remember() {
      for (const table of tables)
        await database.execute(sql(`CREATE TABLE "Kept${table}" AS SELECT * FROM "${table}"`));
    },
    restore: () =>
      database.transaction(async (transaction) => {
        for (const table of tables.toReversed()) await transaction.execute(sql(`DELETE FROM "${table}"`));
        for (const table of tables)
          await transaction.execute(sql(`INSERT INTO "${table}" SELECT * FROM "Kept${table}"`));
      }),
  };
}
