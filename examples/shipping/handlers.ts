import { randomBytes } from 'node:crypto';
import { Decimal, type Handlers } from 'soapgate';
import type { Schema } from './.soapgate/schema.js';
import type { Operations, PurchaseOrder } from './.soapgate/wsdl.js';

function addressOf({ shipTo }: PurchaseOrder): string {
  if (!shipTo) return 'Collection point';
  const postcode = shipTo.$type === 'UKAddress' ? [shipTo.postcode] : [];
  return [shipTo.street, shipTo.city, ...postcode].join(', ');
}

export const handlers: Handlers<Operations, Schema> = {
  track: {
    async run({ trackingNum }, { entityManager, fault }) {
      // Another partner's shipment is not found either.
      const shipment = await entityManager.find('Shipment', trackingNum, { load: ['order'] });
      if (!shipment?.order) {
        throw fault(
          'UnknownShipment',
          { trackingNum },
          { code: 'NotFound', message: 'You have no such shipment.' },
        );
      }
      return { orderNumber: shipment.order.number, status: shipment.status };
    },
  },

  submitOrder: {
    write: true,
    run(order, { entityManager, headers, responseHeaders }) {
      const total = Decimal.sum(
        ...order.item.map(({ price, quantity }) => Decimal.mul(price, quantity)),
      ).toFixed(2);
      const trackingNum = randomBytes(6).toString('hex').toUpperCase();
      entityManager.persist('PurchaseOrder', {
        number: order.number,
        orderDate: order.orderDate,
        recipient: order.shipTo?.name ?? order.collectedBy,
        address: addressOf(order),
        total,
        lines: order.item.map((item, index) => ({ ...item, lineNo: index + 1 })),
        shipment: { trackingNum },
      });
      responseHeaders.reference = headers.reference;
      return { trackingNum, total };
    },
  },
};
