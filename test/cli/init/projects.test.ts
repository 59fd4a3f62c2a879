import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { looksSecret } from '../../../src/cli/init/definition-text.js';
import { initProject } from '../../../src/cli/init/project-files.js';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { loadProject } from '../../../src/server/project.js';
import { temporaryFolder } from '../../support/cli.js';
import { createDatabase, describeEachDatabase } from '../../support/databases.js';
import { startService } from '../../support/gateway.js';

/** Serves the project in a folder, to one partner. */
async function serve(folder, role, databaseUrl) {
  const { definitions } = await loadProject(join(folder, 'soapgate.config.ts'));
  const schema = readFileSync(join(folder, 'prisma/schema.prisma'), 'utf8');
  return startService({ schema, definition: definitions[0], partners: { acme: role }, databaseUrl });
}

describe('soapgate init', () => {
  let folder;
  beforeEach(() => (folder = temporaryFolder()));
  afterEach(() => rmSync(folder, { recursive: true }));

  it('writes a project that serves a write', async () => {
    await initProject(folder, 'Desk', {});
    const gateway = await serve(folder, 'partner');
    const result = await gateway
      .result('ticketSave', { entity: { subject: 'Hello' } })
      .finally(gateway.close);
    expect(result).toMatchObject({ id: '1', partner: 'acme', subject: 'Hello' });
  });

  it('replaces no file, and says what those it kept lack', async () => {
    const mine = {
      'prisma/schema.prisma': 'model Part {\n  id Int @id\n}\n',
      'prisma.config.ts': 'export default {};\n',
      '.gitignore': '/node_modules\n',
    };
    mkdirSync(join(folder, 'prisma'));
    for (const [file, text] of Object.entries(mine)) writeFileSync(join(folder, file), text);
    const { written, notes } = await initProject(folder, 'Parts', {});
    expect(written).toEqual(['soapgate.config.ts']);
    expect(readFileSync(join(folder, 'soapgate.config.ts'), 'utf8')).toContain(
      "Part: { expose: 'readOnly' }",
    );
    for (const [file, text] of Object.entries(mine))
      expect(readFileSync(join(folder, file), 'utf8')).toBe(text);
    expect(notes.join('\n')).toMatch(
      /add \.env, \.soapgate\/, data\/ to it.*external: \[.*"soapgate_audit"/s,
    );
    await expect(initProject(folder, 'Again', {})).rejects.toThrow('already');
  });

  it('writes nothing for a database that is missing or empty', async () => {
    const { url, drop } = await createDatabase('sqlite');
    await expect(initProject(folder, 'None', { fromDb: url })).rejects.toThrow('There is no SQLite database');
    expect(existsSync(url.slice('file:'.length))).toBe(false);
    await (await openDatabase(url)).close();
    await expect(initProject(folder, 'None', { fromDb: url })).rejects.toThrow('There is no table to serve');
    await drop();
    expect(readdirSync(folder)).toEqual([]);
  });

  it('tells secrets from their look-alikes by name', () => {
    const secret = [
      'password',
      'PasswordHash',
      'api_key',
      'refreshToken',
      'pwd',
      'salt',
      'client_secret',
      'PIN',
    ];
    const plain = ['passenger', 'secretary', 'hashtag', 'shipping', 'key', 'tokenizer', 'BillingPostalCode'];
    expect([...secret, ...plain].filter((column) => looksSecret({ column, scalar: 'string' }))).toEqual(
      secret,
    );
    expect(looksSecret({ column: 'password_changed_at', scalar: 'dateTime' })).toBe(false);
  });
});

const everywhere = `
  CREATE TABLE "order" (id INT PRIMARY KEY, "select" TEXT, "2nd address" TEXT, "größe" INT, "名前" TEXT,
    "a b" INT, a_b INT, "aB" INT, password_hash TEXT, "constructor" TEXT, parent INT,
    FOREIGN KEY (parent) REFERENCES "order" (id));
  CREATE TABLE order_line (o INT, "行" INT, PRIMARY KEY (o, "行"), FOREIGN KEY (o) REFERENCES "order" (id));
  CREATE TABLE "OrderLine" (id INT PRIMARY KEY);
  CREATE TABLE "order line" (id INT PRIMARY KEY, o INT, FOREIGN KEY (o) REFERENCES "order" (id));
  CREATE TABLE "订单" (id INT PRIMARY KEY, o INT, FOREIGN KEY (o) REFERENCES "order" (id));
  CREATE TABLE "String" (id INT PRIMARY KEY, o INT, FOREIGN KEY (o) REFERENCES "订单" (id));
  CREATE TABLE log (message TEXT, o INT, FOREIGN KEY (o) REFERENCES "order" (id));
  CREATE TABLE login (token VARCHAR(40) NOT NULL PRIMARY KEY);
  CREATE TABLE soapgate_later (id INT PRIMARY KEY);
  CREATE VIEW chosen AS SELECT id, "select" FROM "order";
  INSERT INTO "order" VALUES (1, 's', 'Hof', 2, '花', 3, 4, 5, 'hunter2', 'c', 1);
  INSERT INTO order_line VALUES (1, 7)`;

const natives = {
  sqlite: [
    `CREATE TABLE odd (id INTEGER PRIMARY KEY, place POINT, day DATE, n NUMERIC, yes BOOLEAN);
     INSERT INTO odd VALUES (1, NULL, '2021-01-01', 0.99, 1)`,
    { day: '2021-01-01T00:00:00.000Z', n: '0.99', yes: 'true' },
  ],
  postgresql: [
    `CREATE TYPE mood AS ENUM ('so so', '1st', '好');
     CREATE TABLE odd (id UUID PRIMARY KEY DEFAULT gen_random_uuid(), place POINT NOT NULL, m mood DEFAULT '1st',
       moods mood[], tags TEXT[], n NUMERIC, j JSONB, cost MONEY, code CHAR(3), at TIMESTAMPTZ);
     CREATE UNIQUE INDEX some_only ON odd (n) WHERE n > 1;
     INSERT INTO odd (place, moods, tags, n, j, cost, code, at)
       VALUES ('(1,2)', '{so so,好}', '{a,"b c"}', 0.99, '{"a": 1}', 1234.5, 'US', '2021-01-01 02:00+02')`,
    {
      m: 'value_1st',
      moods: ['so_so', 'value_好'],
      tags: ['a', 'b c'],
      n: '0.99',
      j: '{"a": 1}',
      cost: '1234.5',
      code: 'US',
      at: '2021-01-01T00:00:00.000Z',
    },
  ],
  mysql: [
    `CREATE TABLE odd (id BIGINT UNSIGNED PRIMARY KEY AUTO_INCREMENT, place POINT, m ENUM('so so', '1st', ''),
       s SET('a', 'b'), u INT UNSIGNED, y YEAR, yes BIT(1), f FLOAT, at TIMESTAMP NULL);
     INSERT INTO odd VALUES (1, NULL, '1st', 'a,b', 4294967295, 2021, 1, 0.1, '2021-01-01 00:00:00')`,
    {
      m: 'value_1st',
      s: 'a,b',
      u: '4294967295',
      y: '2021',
      yes: 'true',
      f: '0.1',
      at: '2021-01-01T00:00:00.000Z',
    },
  ],
};

describeEachDatabase('soapgate init for an untidy database', (provider) => {
  let folder, created, notes, gateway;
  beforeAll(async () => {
    folder = temporaryFolder();
    created = await createDatabase(provider);
    const database = await openDatabase(created.url);
    const script = provider === 'mysql' ? everywhere.replaceAll('"', '`') : everywhere;
    await database.runScript(`${script};${natives[provider][0]}`.split(';'));
    await database.close();
    ({ notes } = await initProject(folder, 'Untidy', { fromDb: created.url }));
    gateway = await serve(folder, 'reader', created.url);
  });
  afterAll(async () => {
    await gateway?.close();
    await created?.drop();
    rmSync(folder, { recursive: true });
  });

  const rows = async (entity) => (await gateway.result(`${entity}FindAll`, {})).content ?? [];

  it('serves every table with a key, and views, only for reading', async () => {
    const operations = [...gateway.service.operations.values()];
    expect(operations.filter(({ method }) => method.kind !== 'read')).toEqual([]);
    const listings = operations.filter(({ method }) => method.name === 'findAll');
    expect(listings.map(({ entity }) => entity.table).sort()).toEqual(
      ['OrderLine', 'String', 'chosen', 'odd', 'order', 'order line', 'order_line', '订单'].sort(),
    );
    for (const { name } of listings) await gateway.result(name, {});
    expect(await rows('chosen')).toEqual([{ id: '1', select: 's' }]);
  });

  it('gives every column a name of its own, and hides the secret', async () => {
    const [order] = await rows('order');
    expect(order).toMatchObject({
      select: 's',
      column_2nd_address: 'Hof',
      größe: '2',
      column_名前: '花',
      a_b: '4',
    });
    expect(Object.values(order)).toEqual('1 s Hof 2 花 3 4 5 c 1'.split(' '));
  });

  it('reads native types', async () => {
    expect(await rows('odd')).toMatchObject([natives[provider][1]]);
  });

  it('says what it skipped and hid', () => {
    const said = notes.join('\n');
    expect(said).toContain('Skipped "log": it has no primary key');
    expect(said).toContain('Skipped "login": its key, token, looks like a secret');
    expect(said).toContain('Skipped the column "place" of "odd": Prisma does not support its type');
    expect(said).toContain('Hid the column "password_hash" of "order"');
  });

  it('keeps the URL in a private file', () => {
    expect(readFileSync(join(folder, '.env'), 'utf8')).toContain(created.url);
    expect(statSync(join(folder, '.env')).mode & 0o077).toBe(0);
  });
});
