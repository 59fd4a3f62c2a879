import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { dialectOf } from '../../../src/persistence/database/dialects.js';
import { Decimal } from '../../../src/values/decimal.js';
import { describeEachDatabase } from '../../support/databases.js';
import { openFixture } from '../../support/fixture.js';
import { openPrismaClient } from '../../support/prisma-client.js';

const schema = `
datasource db {
  provider = "postgresql"
}
enum Size {
  SMALL @map("s")
  LARGE
}
model Sample {
  id      BigInt    @id @default(autoincrement())
  text    String?   @map("the text?")
  flag    Boolean?
  int     Int?
  long    BigInt?
  double  Float?
  decimal Decimal?
  instant DateTime?
  date    DateTime? @db.Date
  time    DateTime? @db.Time(3)
  bytes   Bytes?
  json    Json?
  size    Size?
  tags    Tag[]
}
model Tag {
  name      String   @id
  samples   Sample[]
  broader   Tag[]    @relation("Tree")
  narrower  Tag[]    @relation("Tree")
}`;

const instants = fc.date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true });
const values = fc.record({
  text: fc.string({ unit: 'binary' }),
  flag: fc.boolean(),
  int: fc.integer(),
  long: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  double: fc.double().filter((value) => !Object.is(value, -0)),
  decimal: fc
    .tuple(fc.bigInt(-(10n ** 20n), 10n ** 20n), fc.nat(20), fc.nat(32))
    .map(([digits, cut, scale]) =>
      new Decimal(String(digits / 10n ** BigInt(cut))).div(`1e${scale}`).toFixed(),
    ),
  instant: instants,
  date: instants.map((instant) => instant.toISOString().slice(0, 10)),
  time: instants.map((instant) => instant.toISOString().slice(11, 23).replace('.000', '')),
  bytes: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  json: fc.constantFrom('{"a": [1, null]}', '"é"', '12', '1.5', 'null', 'true'),
  size: fc.constantFrom('SMALL', 'LARGE'),
});

describeEachDatabase('values', (provider) => {
  const dialect = dialectOf(provider);
  let fixture, prisma, fields;
  beforeAll(async () => {
    fixture = await openFixture({ schema, provider });
    prisma = await openPrismaClient(fixture);
    fields = fixture.model.entities.get('Sample').fields;
  });
  beforeEach(() => fixture.database.execute(`DELETE FROM ${dialect.quote('Sample')}`));
  afterAll(async () => {
    await prisma?.$disconnect();
    await fixture?.close();
  });

  const columns = (names) => names.map((name) => dialect.quote(fields.get(name).column));
  const parameters = (row) =>
    Object.entries(row).map(([name, value]) => dialect.writer(fields.get(name))(value));
  const misfit = (name, value) => dialect.misfit(fields.get(name))(value);
  function insert(connection, row) {
    const names = Object.keys(row);
    const sql = `INSERT INTO ${dialect.quote('Sample')} (${columns(names)}) VALUES (${names.map(() => '?')})`;
    return connection.execute(sql, parameters(row));
  }
  async function read(connection, names, where = {}) {
    const terms = ['1 = 1', ...columns(Object.keys(where)).map((column) => `${column} = ?`)];
    const sql = `SELECT ${columns(names)} FROM ${dialect.quote('Sample')} WHERE ${terms.join(' AND ')}`;
    const rows = await connection.query(sql, parameters(where));
    return rows.map((cells) =>
      Object.fromEntries(names.map((name, at) => [name, dialect.reader(fields.get(name))(cells[at])])),
    );
  }

  it('gives back exactly every value that it accepts', async () => {
    const roundTrip = (row) =>
      fixture.database.transaction(async (transaction) => {
        const accepted = Object.fromEntries(
          Object.entries(row).filter(([name, value]) => !misfit(name, value)),
        );
        expect(Object.keys(accepted).length).toBeGreaterThan(8);
        await insert(transaction, accepted);
        expect(await read(transaction, Object.keys(accepted))).toEqual([accepted]);
        await transaction.execute(`DELETE FROM ${dialect.quote('Sample')}`);
      });
    await fc.assert(fc.asyncProperty(values, roundTrip), { seed: 1, numRuns: 100 });
  });

  const ours = {
    text: 'Straße 😀 ',
    flag: true,
    int: -2147483648,
    long: 9007199254740993n,
    double: 0.1,
    decimal: '1234567.891',
    instant: new Date('2026-03-29T01:30:00.120Z'),
    date: '2026-03-29',
    time: '09:30:00.250',
    bytes: Buffer.from([0, 255]),
    size: 'SMALL',
  };
  const prismas = {
    ...ours,
    date: new Date('2026-03-29T00:00:00Z'),
    time: new Date('1970-01-01T09:30:00.250Z'),
    bytes: new Uint8Array([0, 255]),
  };

  it('writes what Prisma Client reads and finds', async () => {
    await insert(fixture.database, { ...ours, json: '{"a":[1]}' });
    const found = await prisma.sample.findFirstOrThrow({ where: prismas });
    expect({ ...found, decimal: found.decimal.toFixed() }).toMatchObject({ ...prismas, json: { a: [1] } });
  });

  it('reads and finds what Prisma Client writes', async () => {
    await prisma.sample.create({ data: { ...prismas, json: { a: [1] } } });
    const [{ json, ...found }] = await read(fixture.database, [...Object.keys(ours), 'json'], ours);
    expect(found).toEqual(ours);
    expect(JSON.parse(json)).toEqual({ a: [1] });
  });

  it('agrees with Prisma Client on the columns of many-to-many tables', async () => {
    const tag = { name: 'fruit', broader: { create: { name: 'food' } }, samples: { create: { id: 7 } } };
    await prisma.tag.create({ data: tag });
    const related = async (name) => {
      const { join } = fixture.model.entities.get('Tag').relations.get(name);
      const [source, target] = [join.sourceColumn, join.targetColumn].map(dialect.quote);
      const rows = await fixture.database.query(
        `SELECT ${target} FROM ${dialect.table(join)} WHERE ${source} = 'fruit'`,
      );
      return rows.map(String);
    };
    expect([await related('samples'), await related('broader'), await related('narrower')]).toEqual([
      ['7'],
      ['food'],
      [],
    ]);
  });

  it('keeps 12345678901234.5678 exactly, or refuses it where it cannot', async () => {
    const decimal = '12345678901234.5678';
    await insert(fixture.database, { decimal });
    const [stored] = await read(fixture.database, ['decimal']);
    expect(stored.decimal).toBe(provider === 'sqlite' ? '12345678901234.568' : decimal);
    expect(misfit('decimal', decimal)).toEqual(
      provider === 'sqlite' ? expect.stringContaining('SQLite') : undefined,
    );
  });

  it('keeps an integer past 2^53 in a BigInt and in a Decimal column', async () => {
    const row = { long: 2n ** 53n + 1n, decimal: '9007199254740993' };
    expect(misfit('decimal', row.decimal)).toBeUndefined();
    await insert(fixture.database, row);
    expect(await read(fixture.database, ['long', 'decimal'])).toEqual([row]);
  });

  it('tells apart letter case and trailing spaces', async () => {
    for (const text of ['open', 'OPEN', 'open ']) await insert(fixture.database, { text });
    expect(await read(fixture.database, ['text'], { text: 'open' })).toEqual([{ text: 'open' }]);
  });

  it('takes no ? in quotes or a comment for a placeholder', async () => {
    const { columns, rows } = await fixture.database.queryNamed(
      `SELECT 'it''s?' AS ${dialect.quote('a?')} /* ? */, -- ?\n ? AS b`,
      ['given'],
    );
    expect({ columns, rows }).toEqual({ columns: ['a?', 'b'], rows: [["it's?", 'given']] });
  });

  it.runIf(provider === 'postgresql')('passes and reads arrays', async () => {
    const lists = [
      ['string', 'text', ['a,b', '', 'NULL', null, '"\\{}']],
      ['bytes', 'bytea', [Buffer.from([0, 92]), Buffer.alloc(0)]],
      ['dateTime', 'timestamp', [new Date('2026-01-01T00:00:00.001Z')]],
      ['long', 'bigint', [2n ** 62n]],
      ['boolean', 'boolean', [true, false]],
      ['int', 'int', []],
    ];
    for (const [scalar, sqlType, list] of lists) {
      const type = { scalar, list: true };
      const [[cell]] = await fixture.database.query(`SELECT ?::${sqlType}[]`, [dialect.writer(type)(list)]);
      expect(dialect.reader(type)(cell)).toEqual(list);
    }
  });
});

describe('values that other programs stored', () => {
  it.each([
    ['dateTime', '2021-01-01 00:00:00', new Date('2021-01-01Z')],
    ['dateTime', '2021-01-01T02:00:00.5+02:00', new Date('2021-01-01T00:00:00.500Z')],
    ['dateTime', '2021-01-01', new Date('2021-01-01Z')],
    ['dateTime', 1609459200000n, new Date('2021-01-01Z')],
    ['dateTime', 2459215.5, new Date('2021-01-01Z')],
    ['dateTime', '0000-00-00 00:00:00', null],
    ['date', '2021-01-01 00:00:00', '2021-01-01'],
    ['time', '09:30:00.250999+02', '07:30:00.250'],
    ['decimal', 0.99, '0.99'],
    ['decimal', 1e-7, '0.0000001'],
    ['decimal', '1.500', '1.5'],
    ['boolean', 'true', true],
    ['string', 12n, '12'],
  ])('reads the %s %s', (scalar, cell, value) => {
    expect(dialectOf('sqlite').reader({ scalar })(cell)).toEqual(value);
  });

  it.each([
    ['dateTime', 'soon'],
    ['decimal', 'NaN'],
    ['int', 1.5],
    ['time', '838:00:00'],
  ])('does not invent a %s for %s', (scalar, cell) => {
    expect(() => dialectOf('sqlite').reader({ scalar })(cell)).toThrow('holds a value that is not');
  });
});

describe('values that a column cannot hold', () => {
  it.each([
    ['postgresql', 'decimal', 'Decimal 5 2', '999.99', '1000', '3 digits before'],
    ['mysql', 'decimal', 'Decimal 5 2', '-0.01', '0.001', '2 digits after'],
    ['sqlite', 'decimal', '', '9223372036854775807', '9223372036854775809', 'SQLite'],
    ['sqlite', 'json', '', '[0.12345678901234567891]', '0.12345678901234567891', 'SQLite'],
    ['sqlite', 'long', '', 2n ** 63n - 1n, 2n ** 63n, 'must be from'],
    ['mysql', 'int', 'UnsignedTinyInt', 255, -1, 'from 0 to 255'],
    ['mysql', 'string', 'VarChar 2', '😀😀', 'abc', '2 characters'],
    ['mysql', 'string', 'TinyText', 'é'.repeat(127), 'é'.repeat(128), '255 bytes'],
    ['postgresql', 'string', 'Text', 'a', 'a\0', 'U+0000'],
    ['sqlite', 'string', '', '😀', '\ud83d', 'surrogate'],
    ['postgresql', 'string', 'Char 3', 'US', 'US ', 'space'],
    ['postgresql', 'json', 'JsonB', '"\\\\u0000"', '"\\u0000"', 'U+0000'],
    ['sqlite', 'double', '', Infinity, NaN, 'NaN'],
    ['mysql', 'double', '', 1e308, Infinity, 'finite'],
    ['postgresql', 'double', 'Real', 0.1, 16777217, '32-bit'],
    ['mysql', 'dateTime', 'DateTime 0', new Date(1000), new Date(1500), 'whole seconds'],
    ['mysql', 'dateTime', 'Timestamp 3', new Date('2038-01-01Z'), new Date('2039-01-01Z'), '2038'],
    ['postgresql', 'time', 'Time 1', '09:00:00.500', '09:00:00.550', 'of a second'],
    ['mysql', 'bytes', 'Binary 2', Buffer.alloc(2), Buffer.alloc(1), 'exactly 2 bytes'],
  ])('on %s, a %s in %s', (provider, scalar, column, fitting, unfit, reason) => {
    const [name, ...args] = column.split(' ');
    const misfit = dialectOf(provider).misfit({ scalar, native: name ? { name, args } : undefined });
    expect(misfit(fitting)).toBeUndefined();
    expect(misfit(unfit)).toContain(reason);
  });
});
