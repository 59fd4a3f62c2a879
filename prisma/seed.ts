import type { EntityManager } from 'soapgate';
import type { Schema } from '../.soapgate/schema.js';

/** A small catalogue, and one customer of acme's to place a first order for. */
export async function seed(entityManager: EntityManager<Schema>): Promise<void> {
  const category = (name: string) => entityManager.persist('Category', { name });
  const [hardware, tools, safety] = [category('Hardware'), category('Tools'), category('Safety')];
  await entityManager.flush();

  const products = [
    { sku: 'SKU-1', name: 'Hex bolts M8, box of 50', price: '9.99', categories: [hardware] },
    { sku: 'SKU-2', name: 'Ratchet spanner 13 mm', price: '24.50', categories: [hardware, tools] },
    { sku: 'SKU-3', name: 'Washer M8', price: '0.07', categories: [hardware] },
    { sku: 'SKU-4', name: 'Cordless drill 18 V', price: '129.00', categories: [tools] },
    { sku: 'SKU-5', name: 'Safety goggles', price: '6.75', categories: [safety] },
  ];
  for (const product of products) entityManager.persist('Product', product);
  entityManager.persist('Customer', {
    partner: 'acme',
    name: 'Head office',
    email: 'head-office@acme.example',
  });
}
