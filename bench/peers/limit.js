// About as fast as Node can do this work: Express, prepared statements and string templates. It validates
// nothing, knows one layout of each request, and writes the audit rows of concurrent reads together.
import express from 'express';
import pg from 'pg';
import { checkKey } from './key.js';

const types = { getTypeParser: () => (text) => text };
const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, types });
const prepared =
  (name, text) =>
  async (values, client = pool) =>
    (await client.query({ name, text, values, rowMode: 'array' })).rows;

const columns = `o.id, o.number, o."customerId", o.note, o."deliverOn", o.status, trim_scale(o.total), o.version,
  o."createdAt", o."createdBy", o."modifiedAt", o."modifiedBy"`;
const orders = `SELECT ${columns}, s."trackingNumber", s.carrier, s.status
  FROM "PurchaseOrder" o LEFT JOIN "Shipment" s ON s."orderId" = o.id`;
const byId = prepared('byId', `${orders} WHERE o.id = $1`);
const page = prepared(
  'page',
  `${orders} WHERE o.id IN (SELECT id FROM "PurchaseOrder" ORDER BY id LIMIT $1 OFFSET $2) ORDER BY o.id`,
);
const count = prepared('count', 'SELECT COUNT(*) FROM "PurchaseOrder"');
const linesOf = prepared(
  'lines',
  `SELECT "orderId", "lineNo", sku, quantity, trim_scale("unitPrice") FROM "OrderLine" WHERE "orderId" = ANY($1) ORDER BY 1, 2`,
);
const audit = prepared(
  'audit',
  'INSERT INTO "PeerAudit" (partner, operation) SELECT * FROM unnest($1::text[], $2::text[])',
);
const place = prepared(
  'place',
  `WITH sent AS MATERIALIZED (
     SELECT nextval('"PurchaseOrder_id_seq"') AS id, * FROM unnest($1::text[], $2::int[], $3::text[], $4::date[])
       WITH ORDINALITY AS t(number, customer, note, day, n)),
   priced AS (
     SELECT sent.id, t.line, t.sku, t.quantity, p.price
     FROM unnest($5::int[], $6::int[], $7::text[], $8::int[]) AS t(n, line, sku, quantity)
     JOIN sent USING (n) JOIN "Product" p USING (sku)),
   o AS (
     INSERT INTO "PurchaseOrder" (id, number, "customerId", note, "deliverOn", total, "createdAt", "createdBy", "modifiedAt", "modifiedBy")
     SELECT id, number, customer, note, day, total, now(), $9, now(), $9
     FROM sent JOIN (SELECT id, SUM(price * quantity) AS total FROM priced GROUP BY id) totals USING (id) RETURNING *),
   l AS (INSERT INTO "OrderLine" ("orderId", "lineNo", sku, quantity, "unitPrice") SELECT * FROM priced),
   a AS (INSERT INTO "PeerAudit" (partner, operation) VALUES ($9, $10))
   SELECT ${columns} FROM o ORDER BY id`,
);

const escape = (text) => text.replace(/[&<>]/g, (it) => `&#${it.charCodeAt(0)};`);
const instant = (text) => `${text.replace(' ', 'T')}Z`;

async function write(name, rows) {
  const lines = new Map(rows.map(([id]) => [id, '']));
  for (const [id, no, sku, quantity, price] of await linesOf([[...lines.keys()]])) {
    const line = `<orderLine><orderId>${id}</orderId><lineNo>${no}</lineNo><sku>${escape(sku)}</sku><quantity>${quantity}</quantity><unitPrice>${price}</unitPrice></orderLine>`;
    lines.set(id, lines.get(id) + line);
  }
  let xml = '';
  for (const o of rows) {
    xml += `<${name}><id>${o[0]}</id><number>${escape(o[1])}</number><customerId>${o[2]}</customerId><note>${escape(o[3])}</note><deliverOn>${o[4].slice(0, 10)}</deliverOn><status>${o[5]}</status><total>${o[6]}</total><version>${o[7]}</version><createdAt>${instant(o[8])}</createdAt><createdBy>${escape(o[9])}</createdBy><modifiedAt>${instant(o[10])}</modifiedAt><modifiedBy>${escape(o[11])}</modifiedBy><lines>${lines.get(o[0])}</lines>`;
    if (o[12])
      xml += `<shipment><trackingNumber>${escape(o[12])}</trackingNumber><orderId>${o[0]}</orderId><carrier>${escape(o[13])}</carrier><status>${o[14]}</status></shipment>`;
    xml += `</${name}>`;
  }
  return xml;
}

let [group, written] = [undefined, Promise.resolve()];
function auditRead(partner, operation) {
  if (!group) {
    const next = (group = [[], []]);
    written = written.then(() => ((group = undefined), audit(next)));
  }
  group[0].push(partner);
  group[1].push(operation);
  return written;
}

const patterns = {};
const field = (xml, name) => (patterns[name] ??= new RegExp(`[<:]${name}>([^<]*)`)).exec(xml)[1];

async function save(xml, partner, operation) {
  const values = Array.from({ length: 8 }, () => []);
  for (const [index, order] of xml.split('<entity>').slice(1).entries()) {
    ['number', 'customerId', 'note', 'deliverOn'].forEach((name, at) => values[at].push(field(order, name)));
    for (const line of order.split('<orderLine>').slice(1)) {
      values[4].push(index + 1);
      ['lineNo', 'sku', 'quantity'].forEach((name, at) => values[5 + at].push(field(line, name)));
    }
  }
  return write('result', await place([...values, partner, operation]));
}

const reads = {
  purchaseOrderFindById: async (xml) => write('result', await byId([field(xml, 'id')])),
  async purchaseOrderFindAll(xml) {
    const size = field(xml, 'size');
    const [rows, [[total]]] = await Promise.all([page([size, size * field(xml, 'number')]), count([])]);
    return `<result>${await write('content', rows)}<totalElements>${total}</totalElements><totalPages>${Math.ceil(total / size)}</totalPages></result>`;
  },
};

express()
  .post('/soap/Orders', express.text({ type: () => true, limit: '10mb' }), async ({ body }, response) => {
    const partner = checkKey(field(body, 'username'), field(body, 'key'));
    const [, operation] = /Body><(\w+)/.exec(body);
    const result = await (reads[operation] ?? save)(body, partner, operation);
    if (operation in reads) await auditRead(partner, operation);
    response.setHeader('Content-Type', 'text/xml; charset=utf-8');
    response.end(
      `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><${operation}Response xmlns="urn:soapgate:example:orders:v1">${result}</${operation}Response></s:Body></s:Envelope>`,
    );
  })
  .listen(process.env.PORT, '127.0.0.1');
