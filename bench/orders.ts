// The data and the requests that the benchmarks share.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase } from '../src/persistence/database/open.js';
import { serveCli, temporaryFolder } from '../test/support/cli.js';
import { createDatabase } from '../test/support/databases.js';

const namespace = 'urn:soapgate:example:orders:v1';
export const customers = 100;

/** The Orders example's database with `count` orders of five lines, all acme's; every third is shipped. */
export async function createOrders(provider, count) {
  const { url, drop } = await createDatabase(provider);
  const folder = temporaryFolder();
  const env = { DATABASE_URL: url, SOAPGATE_DATA_DIR: folder };
  await (await serveCli(['--demo'], { env })).stop();
  const key = JSON.parse(readFileSync(join(folder, 'demo-credentials.json'), 'utf8')).partners.acme;
  const database = await openDatabase(url);
  const numbers = (last) =>
    `WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < ${last})`;
  const [day, time] = ['2026-03-02T00:00:00.000', '2026-03-01T09:30:00.250'].map((it) =>
    provider === 'sqlite' ? `'${it}+00:00'` : `'${it}'`,
  );
  await database.runScript([
    `${numbers(customers - 1)} INSERT INTO "Customer" (partner, name, email, city)
     SELECT 'acme', 'Branch ' || n, 'branch-' || n || '@acme.example', 'City ' || n % 10 FROM t`,
    `${numbers(count)} INSERT INTO "PurchaseOrder"
       (number, "customerId", note, "deliverOn", total, "createdAt", "createdBy", "modifiedAt", "modifiedBy")
     SELECT 'PO-' || n, n % ${customers} + 1, 'Gate 4, before noon', ${day}, 340.62, ${time}, 'acme', ${time}, 'acme' FROM t`,
    `INSERT INTO "OrderLine" ("orderId", "lineNo", sku, quantity, "unitPrice")
     SELECT o.id, CAST(substr(p.sku, 5) AS INTEGER), p.sku, 2, p.price FROM "PurchaseOrder" o, "Product" p ORDER BY 1, 2`,
    `INSERT INTO "Shipment" ("trackingNumber", "orderId", carrier)
     SELECT 'TRACK-' || id, id, 'Parcel post' FROM "PurchaseOrder" WHERE id % 3 = 0`,
  ]);
  if (provider === 'postgresql') await database.execute('VACUUM ANALYZE');

  async function close() {
    await database.close();
    await drop();
    rmSync(folder, { recursive: true });
  }
  return { url, env, key, folder, database, close };
}

export function request(key, operation, content) {
  const header = `<sec:authenticate xmlns:sec="http://security.example/version1"><sec:username>acme</sec:username><sec:key>${key}</sec:key></sec:authenticate>`;
  return `<?xml version="1.0" encoding="utf-8"?><soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/"><soap:Header>${header}</soap:Header><soap:Body><${operation} xmlns="${namespace}">${content}</${operation}></soap:Body></soap:Envelope>`;
}

export function headersFor(operation) {
  return { 'Content-Type': 'text/xml; charset=utf-8', SOAPAction: `"${namespace}:${operation}"` };
}

export function newOrder(customerId) {
  const lines = [1, 2, 3, 4, 5].map(
    (n) => `<orderLine><lineNo>${n}</lineNo><sku>SKU-${n}</sku><quantity>${n + 1}</quantity></orderLine>`,
  );
  return `<entity><number>PO-NEW</number><customerId>${customerId}</customerId><note>Gate 4, before noon</note><deliverOn>2026-03-02</deliverOn><lines>${lines.join('')}</lines></entity>`;
}

export const newOrders = (count) =>
  Array.from({ length: count }, (_, n) => newOrder((n % customers) + 1)).join('');
export const page = (number, size) => `<page><number>${number}</number><size>${size}</size></page>`;

/** Gives the answer's text, and throws on a fault. */
export async function call(origin, key, operation, content) {
  const response = await fetch(`${origin}/soap/Orders`, {
    method: 'POST',
    headers: headersFor(operation),
    body: request(key, operation, content),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${operation} failed: ${text.slice(0, 2000)}`);
  return text;
}
