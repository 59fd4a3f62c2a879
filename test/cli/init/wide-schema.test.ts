import { execFile } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { initProject } from '../../../src/cli/init/project-files.js';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { serveCli, temporaryFolder } from '../../support/cli.js';

const count = 200;
const table = (n) => `
  CREATE TABLE table_${n} (id INTEGER PRIMARY KEY, name TEXT NOT NULL, price DECIMAL, made DATETIME,
    next INT REFERENCES table_${(n + 1) % count} (id))`;

describe('a database of 200 tables in a cycle', () => {
  let cwd, server, wsdl;
  beforeAll(async () => {
    cwd = temporaryFolder();
    const url = `file:${join(cwd, 'wide.db')}`;
    const database = await openDatabase(url);
    await database.runScript(Array.from({ length: count }, (_, n) => table(n)));
    await database.close();
    await initProject(cwd, 'Wide', { fromDb: url });
    server = await serveCli([], { cwd });
    wsdl = `${server.origin}/soap/Wide?wsdl`;
  });
  afterAll(async () => {
    await server?.stop();
    rmSync(cwd, { recursive: true });
  });

  it('is served whole', async () => {
    const text = await (await fetch(wsdl)).text();
    expect(new Set(text.match(/operation name="table_\d+FindAll"/g)).size).toBe(count);
  });

  it.runIf(process.env.SOAPGATE_TEST_LONG === 'true')(
    'has a WSDL that wsimport compiles (a minute; set SOAPGATE_TEST_LONG=true)',
    async () => {
      await promisify(execFile)('wsimport', ['-extension', '-XadditionalHeaders', '-quiet', wsdl], { cwd });
      expect(readdirSync(join(cwd, 'soapgate/wide/v1'))).toEqual(
        expect.arrayContaining(['Wide.class', 'ObjectFactory.class', 'Table199.class']),
      );
    },
    600_000,
  );
});
