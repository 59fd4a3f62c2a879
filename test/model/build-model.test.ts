import { describe, expect, it } from 'vitest';
import { closedObject, shapeProblems } from '../../src/errors/shape.js';
import { entityMappingShape } from '../../src/model/mapping.js';
import { buildFixture } from '../support/fixture.js';

const schema = `
datasource db {
  provider = "postgresql"
}
enum Kind {
  PERSON
  COMPANY
}
/// Who buys.
model Client {
  id      String    @id @default(uuid(7))
  partner String    @db.VarChar(40)
  kind    Kind
  vat     String?
  street  String?
  credit  Decimal   @default(12345678901234.567891) @db.Decimal(30, 6)
  goneAt  DateTime?
  seenAt  DateTime  @updatedAt
  sales   Sale[]
  card    Card?
  groups  Group[]

  @@map("clients")
}
model Card {
  clientId String @id
  client   Client @relation(fields: [clientId], references: [id], onDelete: Cascade, map: "card_owner")
}
model Group {
  id      Int      @id @default(autoincrement())
  clients Client[]
}
model Sale {
  clientId String   @map("client_id")
  number   Int
  version  Int      @default(0)
  day      DateTime @db.Date
  client   Client   @relation(fields: [clientId], references: [id])

  @@id([clientId, number])
}
model Own {
  id Int @id

  @@map("soapgate_own")
}`;

const entities = async (mappings = {}, provider = 'postgresql') =>
  Object.fromEntries((await buildFixture({ schema, mappings, provider })).model.entities);
const names = (members) => members.map(({ name }) => name);

describe('the model', () => {
  it("has an entity for every model but the gateway's, with its key", async () => {
    const all = Object.values(await entities());
    expect(all.map(({ name, key, keyGeneration }) => [name, names(key), keyGeneration.strategy])).toEqual([
      ['Client', ['id'], 'uuid'],
      ['Card', ['clientId'], 'assigned'],
      ['Group', ['id'], 'identity'],
      ['Sale', ['clientId', 'number'], 'assigned'],
    ]);
    expect(all[0]).toMatchObject({ table: 'clients', documentation: 'Who buys.' });
  });

  it('has all four kinds of relation, each with its inverse', async () => {
    const { Client, Sale } = await entities();
    const { sales, card, groups } = Object.fromEntries(Client.relations);
    expect([sales, sales.inverse, card, groups].map(({ kind }) => kind)).toEqual([
      'oneToMany',
      'manyToOne',
      'oneToOne',
      'manyToMany',
    ]);
    expect(sales.inverse).toBe(Sale.relations.get('client'));
    expect(sales.join).toMatchObject({
      owning: false,
      constraint: 'Sale_client_id_fkey',
      onDelete: 'Restrict',
    });
    expect(names(sales.join.targetFields)).toEqual(['clientId']);
    expect(card.inverse.join).toMatchObject({ owning: true, constraint: 'card_owner', onDelete: 'Cascade' });
  });

  it('keeps every digit of a decimal default', async () => {
    expect((await entities()).Client.fields.get('credit').default.value).toBe('12345678901234.567891');
  });

  it.each(['sqlite', 'postgresql', 'mysql'])(
    'takes the same rules from native types on %s',
    async (provider) => {
      const { Client, Sale } = await entities({}, provider);
      expect(Client.fields.get('partner').constraints).toEqual({ maxLength: 40 });
      expect(Client.fields.get('credit').constraints).toEqual({ precision: 30, scale: 6 });
      expect(Sale.fields.get('day').scalar).toBe('date');
    },
  );

  it('applies a mapping', async () => {
    const { Client, Sale } = await entities({
      Client: {
        softDelete: 'goneAt',
        graph: ['sales.client', 'sales', 'card'],
        embedded: { address: { line: 'street' } },
        fields: { vat: { pattern: /^[A-Z]{2}\d+$/ }, credit: { min: 1e-7 } },
        relations: { sales: { orphanRemoval: true, orderBy: 'day desc' } },
        inheritance: { discriminator: 'kind', subtypes: { Company: { value: 'COMPANY', fields: ['vat'] } } },
      },
      Sale: { owner: 'client.partner', version: 'version' },
    });
    const sales = Client.relations.get('sales');
    const closed = [...Client.fields.values()].filter(
      ({ insertable, updatable }) => !insertable && !updatable,
    );
    expect(names(closed)).toEqual(['goneAt', 'seenAt']);
    expect(names([...Client.defaultGraph.keys(), ...Client.defaultGraph.get(sales).keys()])).toEqual([
      'sales',
      'card',
      'client',
    ]);
    expect(sales.cascade).toEqual({ persist: false, merge: false, remove: true });
    expect(sales.orderBy.map(({ field, descending }) => `${field.name} ${descending}`)).toEqual([
      'day true',
      'clientId false',
      'number false',
    ]);
    expect(Client.fields.get('vat').constraints.pattern).toBe('[A-Z]{2}\\d+');
    expect(Client.fields.get('credit').constraints.min).toBe('0.0000001');
    expect(Client.embedded.get('address').get('line').name).toBe('street');
    expect(names(Client.inheritance.subtypes[0].fields)).toEqual(['vat']);
    expect(names([...Sale.owner.via, Sale.owner.field])).toEqual(['client', 'partner']);
  });

  it('lists every mistake, each with its path and the nearest name', async () => {
    const { message } = await entities({
      Clint: {},
      Client: {
        owner: 'sales.number',
        version: 'vat',
        softDelete: 'seenAt',
        graph: ['card', 'sales.clint'],
        key: { strategy: 'timeOrdered' },
        naturalKey: 'vat',
        fields: {
          stret: {},
          partner: { length: 50, min: 1 },
          vat: { pattern: '(' },
          credit: { min: 2, max: '1' },
        },
        relations: { groups: { orphanRemoval: true, orderBy: 'idd' } },
        embedded: { card: ['id'] },
        inheritance: { discriminator: 'kind', subtypes: { Person: { fields: ['partner'] } } },
      },
    }).catch((error) => error);
    const expected = [
      'Clint: the schema has no model "Clint"; did you mean "Client"?',
      'Client.owner: "sales" is a collection',
      'Client.version: "vat" must be a required Int or BigInt field',
      'Client.softDelete: "seenAt" must be an optional DateTime',
      'Client.graph[1]: Sale has no relation "clint"; did you mean "client"?',
      'Client.key.strategy: "timeOrdered" needs a key of one field of type BigInt',
      'Client.naturalKey: needs a unique constraint',
      'Client.fields.stret: Client has no field "stret"; did you mean "street"?',
      'Client.fields.partner.length: is more than the 40',
      'Client.fields.partner.min: applies only to a numeric field',
      'Client.fields.vat.pattern: Invalid regular expression',
      'Client.fields.credit.min: is more than max',
      'Client.relations.groups.orphanRemoval: applies only to',
      'Client.relations.groups.orderBy: Group has no field "idd"; did you mean "id"?',
      'Client.embedded.card: Client already has a field or relation "card"',
      'Client.embedded.card: "id" is part of the key',
      'Client.inheritance.subtypes.Person.value: Kind has no value "Person"; did you mean "PERSON"?',
      'Client.inheritance.subtypes.Person.fields[0]: "partner" must be an optional field',
    ];
    for (const line of expected) expect(message).toContain(`repositories.${line}`);
    expect(message.split('\n')).toHaveLength(expected.length + 1);
  });

  it('names the nearest key for one that a mapping does not have', () => {
    expect(shapeProblems(closedObject(entityMappingShape), { fields: { a: { lenght: 3 } } })).toEqual([
      { path: 'fields.a', message: 'unknown key "lenght"; did you mean "length"?' },
    ]);
  });
});
