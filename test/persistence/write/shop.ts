import { afterAll, beforeAll, expect } from 'vitest';
import { createReader } from '../../../src/persistence/query/create-reader.js';
import { fullAccess, newSession } from '../../../src/persistence/session.js';
import { createWriter } from '../../../src/persistence/write/create-writer.js';
import { createAfterLoad } from '../../../src/persistence/write/lifecycle.js';
import { migrateStore } from '../../../src/store/migrate.js';
import { Decimal } from '../../../src/values/decimal.js';
import { openFixture } from '../../support/fixture.js';

const schema = `
enum Status {
  OPEN
  SHIPPED @map("sent")
}
model Customer {
  id      Int      @id @default(autoincrement())
  partner String
  name    String
  email   String
  city    String?
  born    DateTime?
  orders  Order[]
  reviews Review[]
  visits  Visit[]
  addressId Int?     @unique
  address   Address? @relation(fields: [addressId], references: [id])
  @@unique([partner, email])
}
model Address {
  id       Int       @id @default(autoincrement())
  street   String
  customer Customer?
}
model Visit {
  id         Int      @id @default(autoincrement())
  customerId Int
  customer   Customer @relation(fields: [customerId], references: [id], onDelete: Cascade)
}
model Product {
  sku     String   @id
  price   Decimal
  stock   Int      @default(0)
  tags    Tag[]
  lines   Line[]
  reviews Review[]
  wanted  Order[]
}
model Tag {
  id       Int       @id @default(autoincrement())
  name     String    @unique
  products Product[]
}
model Review {
  id         Int       @id @default(autoincrement())
  customerId Int
  customer   Customer  @relation(fields: [customerId], references: [id], onDelete: Cascade)
  sku        String?
  product    Product?  @relation(fields: [sku], references: [sku], onDelete: SetNull)
}
model Order {
  id         Int       @id @default(autoincrement())
  number     String
  customerId Int
  customer   Customer  @relation(fields: [customerId], references: [id])
  giftSku    String?
  gift       Product?  @relation(fields: [giftSku], references: [sku], onDelete: Restrict)
  note       String?
  status     Status    @default(OPEN)
  total      Decimal
  version    Int       @default(0)
  createdAt  DateTime
  createdBy  String
  modifiedAt DateTime
  modifiedBy String
  lines      Line[]
  shipment   Shipment?
  @@unique([customerId, number])
}
model Line {
  orderId   Int
  lineNo    Int
  sku       String
  quantity  Int
  unitPrice Decimal
  order     Order   @relation(fields: [orderId], references: [id], onDelete: Cascade)
  product   Product @relation(fields: [sku], references: [sku])
  @@id([orderId, lineNo])
}
model Shipment {
  tracking String @id
  carrier  String
  orderId  Int    @unique
  order    Order  @relation(fields: [orderId], references: [id])
}
model Folder {
  id        Int       @id @default(autoincrement())
  name      String
  deletedAt DateTime?
  parentId  Int?
  parent    Folder?   @relation("tree", fields: [parentId], references: [id])
  children  Folder[]  @relation("tree")
  coverId   String?   @unique
  cover     Cover?    @relation(fields: [coverId], references: [id])
}
model Cover {
  id     String  @id @default(uuid())
  title  String
  folder Folder?
}
model Person {
  id      Int      @id @default(autoincrement())
  name    String
  bossId  Int?
  boss    Person?  @relation("staff", fields: [bossId], references: [id])
  staff   Person[] @relation("staff")
  follows Person[] @relation("follows")
  fans    Person[] @relation("follows")
}
model Payment {
  id         Int     @id @default(autoincrement())
  kind       String
  cardNumber String?
  iban       String?
  payerCity  String?
}
model Sample {
  id      BigInt    @id
  text    String?
  flag    Boolean?
  count   Int?
  big     BigInt?
  ratio   Float?
  amount  Decimal?
  at      DateTime?
  day     DateTime?
  data    Bytes?
  json    Json?
  status  Status?
  code    String    @default(cuid(2))
  seen    DateTime  @default(now())
  changed DateTime  @updatedAt
  answer  Int       @default(dbgenerated("(6 * 7)"))
}
model BySequence {
  id Int @id
}
model ByTable {
  id BigInt @id
}
model ByUuid {
  id String @id
}
model Country {
  id     String @id @default(cuid())
  code   String @unique
  cities City[]
}
model City {
  id      String  @id @default(ulid())
  code    String
  country Country @relation(fields: [code], references: [code])
}
model Bare {
  id Int @id @default(autoincrement())
}
`;

const owned = { cascade: 'all', orphanRemoval: true };

const mappings = {
  Customer: {
    owner: 'partner',
    naturalKey: ['partner', 'email'],
    relations: { address: owned },
    fields: {
      name: { minLength: 1, length: 20 },
      email: { email: true },
      city: { pattern: '[A-Z].*' },
      born: { past: true, temporal: 'date' },
    },
  },
  Product: { shared: true, graph: ['tags'], relations: { tags: { cascade: ['persist'] } } },
  Tag: { shared: true },
  Address: { owner: 'customer.partner' },
  Review: { owner: 'customer.partner' },
  Order: {
    owner: 'customer.partner',
    graph: ['lines', 'shipment'],
    version: 'version',
    naturalKey: ['customerId', 'number'],
    auditing: {
      createdAt: 'createdAt',
      createdBy: 'createdBy',
      modifiedAt: 'modifiedAt',
      modifiedBy: 'modifiedBy',
    },
    fields: { status: { readOnly: true }, total: { readOnly: true }, number: { updatable: false } },
    relations: { lines: owned, shipment: owned, gift: { cascade: 'all' } },
  },
  Line: {
    owner: 'order.customer.partner',
    fields: { quantity: { min: 1, max: 1000 }, unitPrice: { readOnly: true } },
  },
  Shipment: { owner: 'order.customer.partner' },
  Folder: {
    softDelete: 'deletedAt',
    graph: ['children', 'cover'],
    relations: { children: owned, cover: owned },
  },
  Person: { graph: ['staff', 'follows'], relations: { boss: { cascade: ['persist'] } } },
  Payment: {
    inheritance: {
      discriminator: 'kind',
      subtypes: { Card: { fields: ['cardNumber'] }, Transfer: { fields: ['iban'] } },
    },
    embedded: { payer: { city: 'payerCity' } },
    fields: { iban: { required: true }, payerCity: { length: 5 } },
  },
  Sample: {
    key: { strategy: 'timeOrdered' },
    fields: { day: { temporal: 'date' }, text: { lob: true }, data: { lob: true } },
  },
  BySequence: { key: { strategy: 'sequence', name: 'numbers', allocationSize: 3 } },
  ByTable: { key: { strategy: 'table', allocationSize: 3 } },
  Country: { graph: ['cities'], relations: { cities: owned } },
  ByUuid: { key: { strategy: 'uuid' } },
};

async function price(line, { entityManager, previous, reject }) {
  if (previous?.sku === line.sku) return;
  const product = await entityManager.find('Product', line.sku);
  if (product) line.unitPrice = product.price;
  else reject('sku', 'is not in the catalogue');
}

function total(order) {
  order.total = Decimal.sum(0, ...order.lines.map((line) => Decimal.mul(line.unitPrice, line.quantity)));
}

const shopLifecycles = {
  Line: { hooks: { prePersist: price, preUpdate: price } },
  Order: { hooks: { prePersist: total, preUpdate: total } },
};

const scoped = { ...fullAccess, scoped: true };
export const staff = { name: 'staff', owner: 'staff', access: fullAccess };
export const acme = { name: 'acme', owner: 'acme', access: scoped };
export const globex = { name: 'globex', owner: 'globex', access: scoped };

/** Calls on one model and database, each in a transaction of its own. */
export function calls({ model, database, url, statements }, lifecycles) {
  const reader = createReader(model, {
    afterLoad: createAfterLoad(model, lifecycles, () => ({ reader, writer })),
  });
  const writer = createWriter(model, reader, lifecycles);
  const entity = (name) => model.entities.get(name);
  const shop = {
    model,
    database,
    url,
    statements,
    writer,
    entity,
    /** Those of the last transaction that committed. */
    changes: [],
    withLifecycles: (more) => calls(shop, { ...shopLifecycles, ...more }),
    on: (other) => calls({ ...shop, database: other }, lifecycles),
    readOnly: (principal = staff) => newSession(database, principal, Infinity),
    async transaction(work, principal = staff) {
      const [session, result] = await database.transaction(async (transaction) => {
        const session = newSession(database, principal, Infinity, transaction);
        const result = await work(session);
        await writer.finish(session);
        if (session.rollbackOnly) throw new Error('rollback-only');
        return [session, result];
      });
      session.afterCommit.forEach((run) => run());
      shop.changes = session.changes;
      return result;
    },
    manage: (work, principal) =>
      shop.transaction((session) => work(writer.entityManager(session)), principal),
    saveAll: (name, rows, principal) =>
      shop.transaction(
        (it) => writer.save(it, entity(name), frozen(rows), { path: (at) => `entity[${at}]` }),
        principal,
      ),
    async save(name, row, principal, upsert = false) {
      const options = { path: () => 'entity', upsert };
      return (
        await shop.transaction((it) => writer.save(it, entity(name), frozen([row]), options), principal)
      )[0];
    },
    upsert: (name, row, principal) => shop.save(name, row, principal, true),
    remove: (name, keys, principal, options) =>
      shop.transaction((it) => writer.remove(it, entity(name), keys, { path: 'id', ...options }), principal),
    findAll: (name, keys, options) =>
      reader.findBy(shop.readOnly(), entity(name), entity(name).key, keys, {
        graph: entity(name).defaultGraph,
        ...options,
      }),
    find: async (name, ...key) => (await shop.findAll(name, [key]))[0],
    async count(name) {
      const [[count]] = await database.query(`SELECT COUNT(*) FROM ${database.dialect.table(entity(name))}`);
      return Number(count);
    },
    /** The statements that `work` runs. */
    async sqlOf(work) {
      statements.length = 0;
      await work();
      return [...statements];
    },
    summary: () => shop.changes.map((it) => `${it.action} ${it.entity.name}`).sort(),
    customer: (principal = acme) =>
      shop.save('Customer', { name: 'Ada', email: `${unique()}@example.com` }, principal),
    async order(principal = acme, more = {}) {
      const lines = [line(1, 'A', 2), line(2, 'B', 1)];
      return shop.save(
        'Order',
        { number: unique(), customerId: (await shop.customer(principal)).id, lines, ...more },
        principal,
      );
    },
  };
  return shop;
}

/** A database with the products A at 9.99 and B at 24.5, for the enclosing suite. */
export function useShop(provider) {
  let fixture;
  let shop;
  beforeAll(async () => {
    fixture = await openFixture({ schema, mappings, provider });
    await migrateStore(fixture.database);
    shop = calls(fixture, shopLifecycles);
    await shop.saveAll('Product', [
      { sku: 'A', price: '9.99' },
      { sku: 'B', price: '24.5' },
    ]);
  }, 120_000);
  afterAll(() => fixture?.close());
  return new Proxy({}, { get: (_, name) => shop[name] });
}

let last = 0;
export const unique = () => `n${++last}`;
export const line = (lineNo, sku, quantity) => ({ lineNo, sku, quantity });

/** Every input is frozen, so a write that changes its input fails its test. */
function frozen(value) {
  if (Array.isArray(value) || value?.constructor === Object)
    Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** A refusal as its code, and then `path rule` for each violation. */
export async function faultOf(call) {
  const error = await call.then(
    () => expect.unreachable('the call succeeded'),
    (thrown) => thrown,
  );
  if (!error.violations) throw error;
  return [error.code, ...error.violations.map(({ path, rule }) => `${path} ${rule}`)];
}
