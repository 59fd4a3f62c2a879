import { Decimal, defineService, type Hook } from 'soapgate';
import type { Schema } from './.soapgate/schema.js';
import { seed } from './prisma/seed.js';

/** A line keeps the price that it was placed at. */
const priceFromCatalogue: Hook<Schema, 'OrderLine'> = async (line, { entityManager, previous, reject }) => {
  if (previous?.sku === line.sku) return;
  const product = await entityManager.find('Product', line.sku);
  if (product) line.unitPrice = product.price;
  else reject('sku', 'is not in the catalogue');
};

const sumLines: Hook<Schema, 'PurchaseOrder'> = (order) => {
  const amounts = (order.lines ?? []).map((line) => Decimal.mul(line.unitPrice, line.quantity));
  order.total = amounts.reduce((sum, amount) => sum.plus(amount), new Decimal(0)).toString();
};

export default defineService<Schema>({
  name: 'Orders',
  namespace: 'urn:soapgate:example:orders:v1',
  documentation: 'Lets trading partners read a catalogue, and place and follow their orders.',

  repositories: {
    Customer: {
      expose: ['crud', 'upsert', 'search', 'findByExample'],
      owner: 'partner',
      naturalKey: ['partner', 'email'],
      fields: {
        name: { minLength: 1, length: 191 },
        email: { email: true, length: 191 },
        city: { length: 191 },
      },
      queries: { findByEmail: {}, findByNameContaining: {}, findByCityIgnoreCase: {} },
    },
    Product: {
      expose: ['crud', 'search'],
      shared: true,
      graph: ['categories'],
      fields: { price: { min: 0 }, image: { lob: true } },
    },
    Category: { expose: ['findAll', 'save'], shared: true },
    PurchaseOrder: {
      expose: ['crud', 'search', 'scroll'],
      owner: 'customer.partner',
      graph: ['lines', 'shipment'],
      version: 'version',
      auditing: {
        createdAt: 'createdAt',
        createdBy: 'createdBy',
        modifiedAt: 'modifiedAt',
        modifiedBy: 'modifiedBy',
      },
      fields: {
        number: { minLength: 1, length: 191 },
        note: { lob: true },
        deliverOn: { temporal: 'date' },
        status: { readOnly: true },
        total: { readOnly: true },
      },
      relations: { lines: { cascade: 'all', orphanRemoval: true } },
      hooks: { prePersist: sumLines, preUpdate: sumLines },
      messaging: { trackChanges: true, oneWay: ['save'], inParts: true },
      queries: {
        findByDeliverOnBetween: {},
        revenueByCity: {
          jpql: `SELECT c.city AS city, SUM(o.total) AS revenue
                 FROM PurchaseOrder o JOIN o.customer c GROUP BY c.city ORDER BY c.city`,
        },
      },
    },
    OrderLine: {
      owner: 'order.customer.partner',
      fields: { quantity: { min: 1 }, unitPrice: { readOnly: true } },
      hooks: { prePersist: priceFromCatalogue, preUpdate: priceFromCatalogue },
    },
    Shipment: {
      expose: ['findById', 'findAll', 'save', 'deleteById'],
      owner: 'order.customer.partner',
      messaging: { trackChanges: true },
    },
  },

  roles: {
    buyer: {
      operations: {
        Customer: 'all',
        PurchaseOrder: 'all',
        Product: 'read',
        Category: 'read',
        Shipment: 'read',
      },
      fields: { PurchaseOrder: { write: ['number', 'customerId', 'note', 'deliverOn', 'lines'] } },
    },
    backoffice: { rows: 'all', operations: 'all' },
  },

  demo: {
    partners: { acme: 'buyer', globex: 'buyer', backoffice: 'backoffice' },
    seed,
    call: {
      operation: 'purchaseOrderSave',
      input: { entity: { number: 'PO-1', customerId: 1, lines: [{ lineNo: 1, sku: 'SKU-1', quantity: 3 }] } },
    },
  },
});
