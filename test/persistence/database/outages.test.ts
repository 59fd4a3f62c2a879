import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { SetupError } from '../../../src/errors/setup-error.js';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { tlsOptions } from '../../../src/persistence/database/tls.js';
import { createDatabase, describeEachDatabase } from '../../support/databases.js';
import { startProxy } from '../../support/tcp-proxy.js';

const unavailable = { code: 'Unavailable', retryAfterSeconds: 1 };

describeEachDatabase(
  'a broken network',
  (provider) => {
    let created, proxy, database;
    beforeAll(async () => (created = await createDatabase(provider)));
    beforeEach(async () => {
      proxy = await startProxy(created.url);
      database = await openDatabase(`${proxy.url}?connect_timeout=1`);
      await database.runScript(['DROP TABLE IF EXISTS note', 'CREATE TABLE note (id INT)']);
    });
    afterEach(async () => {
      await database.close();
      await proxy.close();
    });
    afterAll(() => created.drop());

    const write = (on) => on.execute('INSERT INTO note VALUES (?)', [1]);
    const notes = async () => Number(await database.query('SELECT COUNT(*) FROM note'));

    it('goes unnoticed when only idle connections were cut', async () => {
      await Promise.all([notes(), notes(), notes()]);
      proxy.cut();
      await database.transaction(write);
      proxy.cut();
      expect(await notes()).toBe(1);
    });

    it('is Unavailable while it lasts, and heals', async () => {
      proxy.down = true;
      proxy.cut();
      const calls = [notes(), database.transaction(write), write(database)];
      await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject(unavailable)));
      proxy.down = false;
      expect(await notes()).toBe(0);
      expect(database.poolState()).toMatchObject({ busy: 0, waiting: 0 });
    });

    it('undoes a transaction that it cuts', async () => {
      const work = async (transaction) => {
        await write(transaction);
        proxy.cut();
        await write(transaction);
      };
      await expect(database.transaction(work)).rejects.toMatchObject(unavailable);
      expect(await notes()).toBe(0);
    });

    it('never repeats a transaction whose commit went unanswered', async () => {
      proxy.cutAfter = 'COMMIT\0'.slice(0, provider === 'mysql' ? -1 : undefined);
      const work = vi.fn(write);
      await expect(database.transaction(work)).rejects.toThrow('may or may not have taken effect');
      proxy.cutAfter = undefined;
      expect(work).toHaveBeenCalledOnce();
      expect(await notes()).toBe(1);
    });

    it('ends calls when the server falls silent, and heals', async () => {
      proxy.silent = true;
      await expect(database.query('SELECT 1', [], Date.now() + 100)).rejects.toMatchObject({
        code: 'LimitExceeded',
      });
      await expect(notes()).rejects.toMatchObject(unavailable);
      proxy.silent = false;
      expect(await notes()).toBe(0);
    });

    it('says that the server cannot be reached, without the password', async () => {
      proxy.down = true;
      const url = Object.assign(new URL(proxy.url), { password: 'hunter2' });
      const error = await openDatabase(url.href).catch((error) => error);
      expect(error).toBeInstanceOf(SetupError);
      expect(error.message).toMatch(
        /^Cannot open the \w+ database "soapgate_test_\w+" at 127\.0\.0\.1:\d+: \S/,
      );
      expect(error.message).not.toContain('hunter2');
    });

    it('says that a database does not exist', async () => {
      await expect(openDatabase(`${created.url}_absent`)).rejects.toThrow(/does not exist|Unknown database/);
    });

    it('connects whether or not the server has TLS, when it is only preferred', async () => {
      const preferring = await openDatabase(`${created.url}?sslmode=prefer`);
      expect(Number(await preferring.query('SELECT 1'))).toBe(1);
      await preferring.close();
    });
  },
  ['postgresql', 'mysql'],
);

describe('a database URL', () => {
  const folder = mkdtempSync(join(tmpdir(), 'soapgate-test-'));
  writeFileSync(join(folder, 'notes.txt'), 'These are notes, and long enough to have a header.');
  afterAll(() => rmSync(folder, { recursive: true }));

  it.each([
    ['oracle://scott:hunter2@localhost/db', 'must start with'],
    ['postgresql://scott:hunter2#x@localhost/db', 'percent-encode'],
    ['mysql://scott:12/hunter2@localhost/db', 'percent-encode'],
    ['mysql://scott:hunter2@localhost', 'names no database'],
    ['postgres://scott:hunter2@localhost/db?connection_limit=many', 'whole number'],
    ['postgres://scott:hunter2@localhost/db?sslmode=yes', 'sslmode'],
    ['file::memory:', 'must name a file'],
    [`file:${folder}/absent/a.db`, 'directory does not exist'],
    [`file:${folder}/notes.txt`, 'not a database'],
  ])('is refused in one message (%#)', async (url, reason) => {
    const error = await openDatabase(url).catch((error) => error);
    expect(error).toBeInstanceOf(SetupError);
    expect(error.message).toContain(reason);
    expect(error.message).not.toContain('hunter2');
  });

  it.each([
    ['', undefined],
    ['sslmode=disable', undefined],
    ['sslmode=require', true],
    ['sslaccept=strict', true],
    ['sslmode=prefer', false],
    ['sslmode=require&sslaccept=accept_invalid_certs', false],
  ])('checks the certificate as "%s" asks', (parameters, checked) => {
    expect(tlsOptions(new URLSearchParams(parameters))?.rejectUnauthorized).toBe(checked);
  });
});
