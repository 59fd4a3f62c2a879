import { defineService } from 'soapgate';
import type { Schema } from './.soapgate/schema.js';
import { handlers } from './handlers.js';

export default defineService<Schema>({
  name: 'Shipping',
  namespace: 'urn:soapgate:example:shipping',
  wsdl: 'wsdl/shipping.wsdl',
  handlers,
  security: { challenge: true },

  repositories: {
    PurchaseOrder: {
      owner: 'partner',
      fields: { orderDate: { temporal: 'date' } },
      relations: { lines: { cascade: 'all' }, shipment: { cascade: 'all' } },
    },
    OrderLine: { owner: 'order.partner' },
    Shipment: { owner: 'order.partner' },
  },

  roles: {
    customer: { operations: 'all' },
    support: { rows: 'all', operations: ['track'] },
  },

  demo: {
    partners: { acme: 'customer', globex: 'customer', helpdesk: 'support' },
    async seed(entityManager) {
      entityManager.persist('PurchaseOrder', {
        partner: 'acme',
        number: 'PO-1000',
        recipient: 'Goods inward',
        address: '1 Dock Road, Hull',
        total: '148.95',
        lines: [{ lineNo: 1, partNum: '872-AA', quantity: 1, price: '148.95' }],
        shipment: { trackingNum: '1Z999', status: 'IN_TRANSIT' },
      });
      await entityManager.flush();
    },
    call: { operation: 'track', input: { trackingNum: '1Z999' } },
  },
});
