import fc from 'fast-check';
import { createReader } from '../../../src/persistence/query/create-reader.js';
import { fullAccess, newSession } from '../../../src/persistence/session.js';
import { openFixture } from '../../support/fixture.js';

export const schema = `
enum Size {
  SMALL
  MEDIUM @map("m")
  LARGE
}
model Thing {
  id     Int       @id
  text   String?
  word   String?
  count  Int?
  big    BigInt?
  price  Decimal?
  ratio  Float?
  flag   Boolean?
  at     DateTime?
  size   Size?
  boxId  Int?
  box    Box?      @relation(fields: [boxId], references: [id])
  parts  Part[]
}
model Box {
  id     Int     @id
  rank   Int
  text   String?
  things Thing[]
}
model Part {
  id      Int     @id
  rank    Int
  text    String?
  thingId Int
  thing   Thing   @relation(fields: [thingId], references: [id])
}
`;

/** Few values, so that tests often hit. Each list is in ascending order, but for text. */
export const values = {
  text: [
    '',
    ' ',
    'a',
    'A',
    'a ',
    'ab',
    'open',
    'OPEN',
    '%',
    '_',
    '\\',
    'a%b',
    'a_b',
    'a\\b',
    '[a]',
    '*',
    '?',
    "'",
    '!',
    'é',
    'É',
    'e',
    'ß',
    'ss',
    'ΟΔΟΣ',
    'οδος',
    'Ж',
    'ж',
    '😀',
    '\uFF5E',
  ],
  word: ['a', 'ab', 'abc', 'b', 'bc', 'cab'],
  count: [-2147483648, -1, 0, 1, 2, 10, 2147483647],
  big: [-(2n ** 63n), 0n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n],
  price: ['-1.5', '0', '0.1', '0.2', '0.3', '9.99', '10', '123456789.12345'],
  ratio: [-2.5, 0, 0.1, 1, 1e15],
  flag: [false, true],
  at: [
    '1969-12-31T23:59:59.999Z',
    '2021-01-01T00:00:00Z',
    '2021-01-01T00:00:00.001Z',
    '2024-02-29T12:30:45Z',
  ].map((it) => new Date(it)),
  size: ['SMALL', 'MEDIUM', 'LARGE'],
  rank: [1, 2, 3],
};

const one = (name) => fc.constantFrom(...values[name]);
const maybe = (arbitrary) => fc.option(arbitrary, { freq: 5 });
const rowsOf = (numRuns, fields) =>
  fc
    .sample(fc.record(fields), { numRuns, seed: 4, unbiased: true })
    .map((row, at) => ({ id: at + 1, ...row }));

const optional = Object.keys(values).filter((name) => name !== 'rank');
const boxes = rowsOf(8, { rank: one('rank'), text: maybe(one('text')) });
const parts = rowsOf(70, {
  rank: one('rank'),
  text: maybe(one('text')),
  thingId: fc.integer({ min: 1, max: 60 }),
});
const flat = rowsOf(60, {
  ...Object.fromEntries(optional.map((name) => [name, maybe(one(name))])),
  boxId: maybe(fc.integer({ min: 1, max: 7 })),
}).map((row, at) => ({ ...row, text: values.text[at] ?? row.text }));

export const things = flat.map((row) => ({
  ...row,
  box: boxes.find(({ id }) => id === row.boxId) ?? null,
  parts: parts.filter(({ thingId }) => thingId === row.id),
}));

/** A database that holds the things, and `run` for a query tree. */
export async function openThings(provider) {
  const fixture = await openFixture({ schema, provider });
  const { model, database } = fixture;
  const { dialect } = database;
  for (const [name, rows] of Object.entries({ Box: boxes, Thing: flat, Part: parts })) {
    const fields = [...model.entities.get(name).fields.values()];
    const cells = rows.flatMap((row) =>
      fields.map((it) => (row[it.name] === null ? null : dialect.writer(it)(row[it.name]))),
    );
    const columns = fields.map((it) => dialect.quote(it.column));
    const tuples = rows.map(() => `(${fields.map(() => '?')})`);
    await database.execute(`INSERT INTO ${dialect.quote(name)} (${columns}) VALUES ${tuples}`, cells);
  }
  const reader = createReader(model);
  const session = () => newSession(database, { name: '', owner: '', access: fullAccess }, Infinity);
  return { ...fixture, run: (query, args = {}, options = {}) => reader.run(session(), query, args, options) };
}
