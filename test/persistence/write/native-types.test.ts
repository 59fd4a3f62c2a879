import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { openFixture } from '../../support/fixture.js';
import { calls, faultOf } from './shop.js';

const cases = {
  postgresql: {
    schema: `
      datasource db {
        provider = "postgresql"
      }
      enum Colour {
        RED @map("red")
        BLUE
      }
      model Thing {
        id      String    @id @default(dbgenerated("gen_random_uuid()")) @db.Uuid
        handle  String    @unique @default(dbgenerated("gen_random_uuid()")) @db.Uuid
        code    String?   @db.Char(4)
        short   String?   @db.VarChar(3)
        small   Int?      @db.SmallInt
        price   Decimal?  @db.Money
        at      DateTime? @db.Timestamptz(3)
        time    DateTime? @db.Time(3)
        host    String?   @db.Inet
        changed DateTime  @updatedAt @db.Timestamp(0)
        parts   Part[]
        @@map("line")
      }
      model Part {
        id      Int      @id @default(autoincrement())
        handle  String   @db.Uuid
        thing   Thing    @relation(fields: [handle], references: [handle])
        words   String[]
        colours Colour[]
      }`,
    values: {
      code: 'ab',
      short: 'abc',
      small: -5,
      price: '1234.56',
      at: new Date(86_400_123),
      time: '09:30:00.250',
      host: '10.0.0.1',
    },
    part: { words: ['a,b', '"', 'NULL'], colours: ['RED', 'BLUE'] },
  },
  mysql: {
    schema: `
      datasource db {
        provider = "mysql"
      }
      model Thing {
        id      BigInt    @id @default(autoincrement()) @db.UnsignedBigInt
        code    String?   @db.Char(4)
        short   String?   @db.VarChar(3)
        small   Int?      @db.TinyInt
        price   Decimal?  @db.Decimal(30, 10)
        at      DateTime? @db.Timestamp(3)
        time    DateTime? @db.Time(3)
        changed DateTime  @updatedAt @db.DateTime(0)
        parts   Part[]
      }
      model Part {
        id      Int     @id @default(autoincrement())
        thingId BigInt  @db.UnsignedBigInt
        thing   Thing   @relation(fields: [thingId], references: [id])
        words   String? @db.LongText
        data    Bytes?  @db.LongBlob
      }`,
    values: {
      code: 'ab',
      short: 'abc',
      small: -5,
      price: '12345678901234567890.0123456789',
      at: new Date(86_400_123),
      time: '09:30:00.250',
    },
    part: { words: 'é'.repeat(70_000), data: Buffer.alloc(70_000, 255) },
  },
};

const mappings = {
  Thing: { graph: ['parts'], relations: { parts: { cascade: 'all', orphanRemoval: true } } },
};

describeEachDatabase(
  'writing native column types',
  (provider) => {
    const { schema, values, part } = cases[provider];
    let fixture;
    let things;
    beforeAll(
      async () => (things = calls((fixture = await openFixture({ schema, mappings, provider })), {})),
    );
    afterAll(() => fixture?.close());

    const expectStored = async (rows) => {
      for (const row of rows) expect(await things.find('Thing', row.id)).toEqual(row);
    };

    it('returns what is stored, after inserts and updates in sets', async () => {
      const saved = await things.saveAll('Thing', [{ ...values, parts: [part, {}] }, { parts: [{}] }]);
      await expectStored(saved);
      const [first, second] = saved;
      const updated = await things.saveAll('Thing', [
        { id: first.id, short: 'x', parts: [first.parts[0], { id: first.parts[1].id, words: part.words }] },
        { id: second.id, ...values, parts: [{ id: second.parts[0].id, ...part }] },
      ]);
      await expectStored(updated);
      const { code, ...exact } = values;
      expect(updated).toMatchObject([
        { ...exact, short: 'x', parts: [part, { words: part.words }] },
        { ...exact, parts: [part] },
      ]);
      expect(updated[1].code.trim()).toBe(code.trim());
      expect(await things.remove('Thing', updated)).toBe(2);
      expect(await things.count('Part')).toBe(0);
    });

    it('refuses what a column would cut, and finds nothing by a key that it could not hold', async () => {
      expect(await faultOf(things.save('Thing', { short: 'abcd', small: 40_000 }))).toEqual([
        'ValidationFailed',
        'entity.short maxLength',
        expect.stringContaining('entity.small'),
      ]);
      expect(await things.remove('Thing', [{ id: provider === 'mysql' ? -1n : 'no uuid' }])).toBe(0);
    });
  },
  ['postgresql', 'mysql'],
);
