import { execFile } from 'node:child_process';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { runCli, serveOrders, temporaryFolder } from '../support/cli.js';
import { anOrder } from '../support/gateway.js';
import { root } from '../support/needs.js';

const folder = temporaryFolder();
const env = { SOAPGATE_DATA_DIR: join(folder, 'data') };
afterAll(() => rmSync(folder, { recursive: true }));

describe('soapgate serve --demo', () => {
  let server;
  beforeAll(async () => {
    server = await serveOrders({ env });
  });
  afterAll(() => server.stop());

  it('prints the WSDL address and a command that places an order', async () => {
    await vi.waitFor(() => expect(server.stderr).toContain('npx soapgate call'));
    expect(server.stderr).toContain(`${server.url}?wsdl`);
    // The shell splits the printed words, as it would when they are pasted.
    const words = /npx soapgate (.*)/.exec(server.stderr)[1];
    const split = await promisify(execFile)('sh', ['-c', `printf '%s\\n' ${words}`]);
    const { code, stdout } = await runCli(split.stdout.trim().split('\n'), { env });
    expect([code, stdout]).toEqual([0, expect.stringContaining('29.97')]);
  });

  it('keeps its secrets in files that only their owner reads', () => {
    for (const name of ['demo-credentials.json', 'secret']) {
      expect(statSync(join(env.SOAPGATE_DATA_DIR, name)).mode & 0o777).toBe(0o600);
    }
    expect(Object.keys(server.keys)).toEqual(['acme', 'globex', 'backoffice']);
  });

  it('lets in a partner that is added while it runs, and logs and audits the call', async () => {
    const added = await runCli(['partner', 'add', 'initech', '--role', 'buyer', '--json'], { env });
    const { name, key } = JSON.parse(added.stdout);
    const { result, receipt } = await server.call('productCount', {}, { as: name, key });
    expect(result).toBe('5');
    const expected = { partner: 'initech', operation: 'productCount', outcome: 'ok' };
    const listed = await runCli(['audit', 'list', '--json', '--limit', '1'], { env });
    expect(JSON.parse(listed.stdout)).toMatchObject({ id: receipt, ...expected });
    expect(server.logs.filter(({ requestId }) => requestId === receipt)).toMatchObject([expected]);
  });

  it('gives one clear message for a taken port, a wrong DATABASE_URL, an unwritable folder and a lost secret', async () => {
    writeFileSync(join(folder, 'file'), '');
    const databaseUrl = `file:${join(env.SOAPGATE_DATA_DIR, 'soapgate.db')}`;
    const cases = [
      [{ PORT: new URL(server.origin).port }, /Port \d+ on 127.0.0.1 is taken/],
      [{ DATABASE_URL: 'oracle://scott:tiger@127.0.0.1/orders' }, /DATABASE_URL/],
      [{ SOAPGATE_DATA_DIR: join(folder, 'file', 'data') }, /data folder .* cannot be written/],
      [{ SOAPGATE_DATA_DIR: join(folder, 'empty'), DATABASE_URL: databaseUrl }, /secret is missing/],
      [{ PORT: 'eighty' }, /PORT: expected a whole number/],
    ];
    for (const [settings, message] of cases) {
      const { code, stderr } = await runCli(['serve'], { env: { ...env, PORT: '0', ...settings } });
      expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
      expect(stderr).not.toMatch(/\n\s+at |tiger/);
    }
  });
});

describe.each([[[]], [['--workers', '2']]])('soapgate serve %j', (args) => {
  it('finishes a call in flight on SIGTERM, and exits cleanly', async () => {
    const server = await serveOrders({ env, args });
    const body = server.message('purchaseOrderSave', { entity: anOrder() });
    const call = request(server.url, { method: 'POST', headers: { expect: '100-continue' } });
    await new Promise((resolve) => call.on('continue', resolve).flushHeaders());
    const stopped = server.stop();
    await vi.waitFor(() => expect(server.logs.map(({ message }) => message)).toContain('stopping'), 10_000);
    const response = await new Promise((resolve) => call.on('response', resolve).end(body));
    expect((await response.toArray()).join('')).toContain('54.47');
    expect(await stopped).toBe(0);
  });
});

describe('soapgate wsdl', () => {
  it('writes what is committed in wsdl/', async () => {
    await runCli(['wsdl', '--out', folder], { env });
    const [written, committed] = [folder, join(root, 'wsdl')].map((it) =>
      readFileSync(join(it, 'Orders.wsdl'), 'utf8'),
    );
    expect(written === committed, 'wsdl/Orders.wsdl is stale; run "npx soapgate wsdl"').toBe(true);
  });
});
