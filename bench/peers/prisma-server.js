// node prisma-server.js <strong-soap | soap>: that package's server, wired to Prisma Client by hand.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { PrismaPg } from '@prisma/adapter-pg';
import { checkKey } from './key.js';

const require = createRequire(import.meta.url);
const { PrismaClient, Prisma } = require(process.env.PRISMA_CLIENT);
const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: process.env.DATABASE_URL }) });
const include = { lines: { orderBy: { lineNo: 'asc' } }, shipment: true };

function toMessage({ shipment, ...order }) {
  return {
    ...order,
    deliverOn: order.deliverOn.toISOString().slice(0, 10),
    total: order.total.toString(),
    createdAt: order.createdAt.toISOString(),
    modifiedAt: order.modifiedAt.toISOString(),
    lines: { orderLine: order.lines.map((line) => ({ ...line, unitPrice: line.unitPrice.toString() })) },
    ...(shipment && { shipment }),
  };
}

/** Rows for the orders, priced from the catalogue in one query. */
async function price(orders, partner) {
  const skus = new Set(orders.flatMap((order) => order.lines.orderLine.map((line) => line.sku)));
  const products = await prisma.product.findMany({
    where: { sku: { in: [...skus] } },
    select: { sku: true, price: true },
  });
  const prices = new Map(products.map(({ sku, price }) => [sku, price]));
  const now = new Date();
  return orders.map((order) => {
    const lines = order.lines.orderLine.map(({ lineNo, sku, quantity }) => ({
      lineNo: Number(lineNo),
      sku,
      quantity: Number(quantity),
      unitPrice: prices.get(sku),
    }));
    const row = {
      number: order.number,
      customerId: Number(order.customerId),
      note: order.note,
      deliverOn: new Date(order.deliverOn),
      total: Prisma.Decimal.sum(...lines.map((line) => line.unitPrice.mul(line.quantity))),
      createdAt: now,
      createdBy: partner,
      modifiedAt: now,
      modifiedBy: partner,
    };
    return { row, lines };
  });
}

const withLines = (order, lines) => ({
  ...order,
  lines: lines.map((line) => ({ orderId: order.id, ...line })),
});

const operations = {
  async purchaseOrderFindById({ id }) {
    return toMessage(await prisma.purchaseOrder.findUniqueOrThrow({ where: { id: Number(id) }, include }));
  },
  async purchaseOrderFindAll({ page }) {
    const [take, skip] = [Number(page.size), page.size * page.number];
    const [orders, totalElements] = await Promise.all([
      prisma.purchaseOrder.findMany({ take, skip, orderBy: { id: 'asc' }, include }),
      prisma.purchaseOrder.count(),
    ]);
    return { content: orders.map(toMessage), totalElements, totalPages: Math.ceil(totalElements / take) };
  },
  async purchaseOrderSave({ entity }, partner) {
    const [{ row, lines }] = await price([entity], partner);
    const order = await prisma.purchaseOrder.create({
      data: { ...row, lines: { createMany: { data: lines } } },
    });
    return toMessage(withLines(order, lines));
  },
  async purchaseOrderSaveAll({ entity }, partner) {
    const priced = await price(entity, partner);
    const orders = await prisma.$transaction(
      async (transaction) => {
        const made = await transaction.purchaseOrder.createManyAndReturn({
          data: priced.map(({ row }) => row),
        });
        const whole = made.map((order, index) => withLines(order, priced[index].lines));
        await transaction.orderLine.createMany({ data: whole.flatMap(({ lines }) => lines) });
        return whole;
      },
      { timeout: 60_000 },
    );
    return orders.map(toMessage);
  },
};

const port = Object.fromEntries(
  Object.entries(operations).map(([operation, run]) => {
    async function serve(input, { authenticate: { username, key } }) {
      const partner = checkKey(username, key);
      const result = await run(input, partner);
      await prisma.peerAudit.create({ data: { partner, operation } });
      return { result };
    }
    const fault = ({ message }) => ({
      Fault: { faultcode: 'soap:Server', faultstring: message, statusCode: 500 },
    });
    return [operation, (input, done, headers) => void serve(input, headers).catch(fault).then(done)];
  }),
);

const library = require(process.argv[2]);
const wsdl = readFileSync(new URL('orders.wsdl', import.meta.url), 'utf8');
const server = createServer((_request, response) => response.writeHead(404).end());
(library.soap ?? library).listen(server, '/soap/Orders', { Orders: { OrdersSoap: port } }, wsdl);
server.listen(process.env.PORT, '127.0.0.1');
