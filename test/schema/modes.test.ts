import { afterEach, beforeEach, expect, it } from 'vitest';
import { openDatabase } from '../../src/persistence/database/open.js';
import { applySchemaMode, migrateSchema } from '../../src/schema/modes.js';
import { createDatabase, describeEachDatabase } from '../support/databases.js';
import { buildFixture } from '../support/fixture.js';

const first = `
enum kind {
  a
  b
}
model author {
  id    BigInt  @id @default(autoincrement())
  name  String
  motto String?
  kind  kind    @default(a)
  books book[]
}
model book {
  isbn   String @id
  writer BigInt
  author author @relation(fields: [writer], references: [id], onDelete: Cascade)
}`;
const grown =
  `${first.replace('name  String', 'name String @unique\n  rank Int @default(3)').replace('  b\n', '  b\n  c\n')}
model review {
  id   Int    @id
  isbn String
  book book   @relation(fields: [isbn], references: [isbn])
}`.replace('writer BigInt', 'writer BigInt\n  reviews review[]');
const shrunk = first.replace('motto String?', 'born Int @default(0)');

describeEachDatabase('schema modes', (provider) => {
  let created, database;
  beforeEach(async () => {
    created = await createDatabase(provider);
    database = await openDatabase(created.url);
  });
  afterEach(async () => {
    await database.close();
    await created.drop();
  });

  const target = async (schema, more = {}) => ({
    ...(await buildFixture({ schema, provider })),
    database,
    url: created.url,
    ...more,
  });
  const rows = async (sql) => (await database.query(sql)).map(String);
  async function populate() {
    await migrateSchema(await target(first));
    await database.runScript([
      "INSERT INTO author (name, motto) VALUES ('Ann', 'Write')",
      "INSERT INTO book VALUES ('x', 1)",
      'CREATE TABLE soapgate_note (id INT PRIMARY KEY)',
      'CREATE TABLE legacy (id INT, FOREIGN KEY (id) REFERENCES soapgate_note (id))',
      'INSERT INTO soapgate_note VALUES (7)',
      'INSERT INTO legacy VALUES (7)',
    ]);
  }
  async function expectOthersIntact() {
    expect(await rows('SELECT id FROM soapgate_note UNION ALL SELECT id FROM legacy')).toEqual(['7', '7']);
    await expect(database.execute('INSERT INTO legacy VALUES (8)')).rejects.toMatchObject({
      kind: 'foreignKey',
    });
  }

  it('creates the tables once when instances migrate at the same moment', async () => {
    const other = await openDatabase(created.url);
    const targets = [await target(first), await target(first, { database: other })];
    const outcomes = await Promise.all(targets.map(migrateSchema));
    await other.close();
    expect(outcomes.sort()).toEqual(['created', 'unchanged']);
  });

  it('says all that differs, and changes nothing', async () => {
    await populate();
    await database.runScript(['ALTER TABLE author ADD harmless INT']);
    await applySchemaMode('validate', await target(first));
    await applySchemaMode('none', await target(grown));
    const other = grown.replace('motto String?', 'motto Int?').replace('  kind  kind ', '  kind  kind? ');
    const { message } = await applySchemaMode('validate', await target(other)).catch((error) => error);
    expect(message).toContain('no table or view "review"');
    expect(message).toContain('author.rank: the column "rank" of "author" is missing');
    expect(message).toMatch(/author\.motto: .* is (text|varchar\(191\)), which does not hold/);
    expect(message).toContain(
      provider === 'sqlite' ? 'is NOT NULL, but the field is optional' : 'does not allow c',
    );
    expect(message).toContain('no unique constraint on (name)');
  });

  it.runIf(provider !== 'sqlite')('refuses a column that would round', async () => {
    await database.runScript(['CREATE TABLE price (id INT PRIMARY KEY, amount DECIMAL(10, 2) NOT NULL)']);
    const schema = 'model price {\n  id Int @id\n  amount Decimal\n}';
    await expect(applySchemaMode('validate', await target(schema))).rejects.toThrow('would round');
    const mappings = { price: { fields: { amount: { precision: 10, scale: 2 } } } };
    await applySchemaMode(
      'validate',
      await target(schema, await buildFixture({ schema, mappings, provider })),
    );
  });

  it('updates without losing a row, a child row or a table that the schema does not name', async () => {
    await populate();
    expect(await migrateSchema(await target(grown))).toBe('updated');
    await database.execute("INSERT INTO author (name, kind) VALUES ('ann', 'c')");
    await database.execute("INSERT INTO review VALUES (1, 'x')");
    expect(await rows('SELECT id, name, motto FROM author ORDER BY id')).toEqual(['1,Ann,Write', '2,ann,']);
    expect(await rows('SELECT * FROM book')).toEqual(['x,1']);
    await expectOthersIntact();
  });

  it.runIf(provider === 'sqlite')('undoes a script that leaves a row without its parent', async () => {
    await populate();
    await expect(database.runScript(['DELETE FROM author'])).rejects.toThrow('would break a foreign key');
    expect(await rows('SELECT name FROM author')).toEqual(['Ann']);
  });

  it.runIf(provider === 'sqlite')('is not stopped by a broken view or a virtual table', async () => {
    await populate();
    await database.runScript([
      'CREATE VIEW broken AS SELECT * FROM gone',
      'CREATE VIRTUAL TABLE words USING fts5(a)',
    ]);
    expect(await migrateSchema(await target(first))).toBe('unchanged');
  });

  it('drops a column that holds values only when told to', async () => {
    await populate();
    await expect(migrateSchema(await target(shrunk))).rejects.toThrow(
      'the column "motto" of "author" holds values and would be dropped',
    );
    expect(await rows('SELECT motto FROM author')).toEqual(['Write']);
    await applySchemaMode('update', await target(shrunk, { acceptDataLoss: true }));
    expect(await rows('SELECT name, born FROM author')).toEqual(['Ann,0']);
    await expect(rows('SELECT author.motto FROM author')).rejects.toThrow('motto');
  });

  it('creates anew over rows only when told to, and drops only its own tables', async () => {
    await populate();
    await expect(applySchemaMode('create', await target(first))).rejects.toThrow('"author" holds rows');
    expect(await rows('SELECT name FROM author')).toEqual(['Ann']);
    const applied = await applySchemaMode('create-drop', await target(first, { acceptDataLoss: true }));
    expect(await rows('SELECT name FROM author')).toEqual([]);
    await applied.onClose();
    await expect(applySchemaMode('validate', await target(first))).rejects.toThrow(
      'no table or view "author"',
    );
    await expectOthersIntact();
  });

  it.runIf(provider === 'postgresql')('keeps to the schema that the URL names', async () => {
    const url = `${created.url}?schema=Sales`;
    const sales = await openDatabase(url);
    await migrateSchema(await target(first, { database: sales, url }));
    await applySchemaMode('validate', await target(first, { database: sales, url }));
    await sales.close();
    expect(await rows('SELECT COUNT(*) FROM "Sales".author')).toEqual(['0']);
    await expect(applySchemaMode('validate', await target(first))).rejects.toThrow('no table');
  });
});
