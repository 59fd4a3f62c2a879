import { DOMParser } from '@xmldom/xmldom';
import { expect } from 'vitest';
import { listDeadLetters } from '../../../src/store/delivery/dead-letters.js';
import { addAddress } from '../../../src/store/delivery/addresses.js';
import { searchRecords } from '../../../src/store/audit/search.js';
import { anOrder, orders, startOrders } from '../../support/gateway.js';
import { childrenOf, valueOf } from '../../support/messages.js';
import { eventually, startReceiver } from '../../support/receiver.js';

export const ns = orders.namespace;

const trace = '4bf92f3577b34da6a3ce929d0e0e4736';
/** A request's HTTP headers that start a trace, and what a `traceparent` in that trace looks like. */
export const http = { traceparent: `00-${trace}-00f067aa0ba902b7-01` };
export const inTrace = expect.stringMatching(new RegExp(`^00-${trace}-(?!00f067aa0ba902b7)[\\da-f]{16}-01$`));

const confirm = {
  roles: ['backoffice'],
  input: { order: 'PurchaseOrder', credit: 'decimal', tag: ['string'], remark: 'string?' },
  output: { accepted: 'boolean', reference: 'long' },
  request({ action, entity }) {
    if (entity?.number === 'BROKEN') throw new Error('request is broken');
    if (action !== 'CREATED' || !entity.number.startsWith('ASK')) return undefined;
    return { order: entity, credit: '12345678901234567.89', tag: ['<![CDATA[ & \r', ''] };
  },
  async onAnswer({ accepted, reference }, { entityManager, change }) {
    const order = await entityManager.find('PurchaseOrder', change.id);
    order.status = accepted ? 'CONFIRMED' : 'CANCELLED';
    order.note = `${order.note ?? ''}ref ${reference}`;
    if (reference === 13n) throw new Error('unlucky');
  },
};

/** Orders with quick retries, a solicitation if it `asks`, and a role that may not read a total. */
export function startMessaging({ delivery, asks = false, ...options } = {}) {
  const { PurchaseOrder, Customer, Product } = orders.repositories;
  const messaging = { trackChanges: true, oneWay: ['save'], inParts: true, solicit: asks ? { confirm } : {} };
  const change = {
    delivery: { attempts: 3, firstRetrySeconds: 0.01, timeoutSeconds: 10, ...delivery },
    repositories: {
      ...orders.repositories,
      PurchaseOrder: { ...PurchaseOrder, messaging },
      Customer: {
        ...Customer,
        computed: { initial: { type: 'string', get: ({ name }) => name[0] } },
        messaging: { trackChanges: true },
      },
      Product: { ...Product, messaging: { trackChanges: true } },
    },
    roles: {
      ...orders.roles,
      carrier: {
        rows: 'all',
        operations: { PurchaseOrder: 'read' },
        fields: { PurchaseOrder: { read: ['number'] } },
      },
    },
  };
  const partners = { acme: 'buyer', globex: 'buyer', backoffice: 'backoffice', dhl: 'carrier' };
  return startOrders({ change, partners, ...options });
}

export const asAdmin = ({ database }) => ({ database, admin: 'test' });

/** A receiver whose address is registered for the partner. */
export async function receiverFor(gateway, partner = 'acme') {
  const receiver = await startReceiver();
  await addAddress(asAdmin(gateway), partner, receiver.url);
  return receiver;
}

export function place(gateway, number, options?) {
  return gateway.result('purchaseOrderSave', { entity: anOrder({ number }) }, options);
}

/** Waits for a dead letter, and gives the newest. */
export function deadLetter({ database }) {
  return eventually(async () => {
    const letters = await listDeadLetters(database);
    expect(letters).not.toEqual([]);
    return letters[0];
  });
}

export async function recordsOf(gateway, operation) {
  const { records } = await searchRecords(gateway.database, { operation });
  return records;
}

/** A received message's Body element: its name, and its children with `change` and `content` as lists. */
export function bodyOf({ xml }) {
  const envelope = new DOMParser().parseFromString(xml, 'text/xml').documentElement;
  const [element] = childrenOf(childrenOf(envelope).at(-1));
  const elements = ['change', 'content', 'tag'].map((name) => ({ name, repeated: true }));
  return { name: element.localName, ...valueOf(element, { kind: 'complex', elements }) };
}

/** The changes in notifications, as a receiver has them once it drops repeats by MessageID. */
export function changesIn(messages) {
  const distinct = new Map(messages.map((it) => [it.blocks.MessageID, it]));
  return [...distinct.values()].flatMap((it) => bodyOf(it).change);
}
