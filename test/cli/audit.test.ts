import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { instant } from '../../src/cli/audit-options.js';
import { runCli, serveOrders, spawnCli, temporaryFolder } from '../support/cli.js';
import { createDatabase, describeEachDatabase } from '../support/databases.js';
import { anOrder, startOrders } from '../support/gateway.js';

const jsonLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('soapgate audit', () => {
  let gateway, env, write, read;
  beforeAll(async () => {
    gateway = await startOrders();
    env = { DATABASE_URL: gateway.databaseUrl, SOAPGATE_DATA_DIR: gateway.dataDir };
    write = await gateway.call('purchaseOrderSave', { entity: anOrder({ note: 'red\u009b31m' }) });
    read = await gateway.call('productCount', {}, { as: 'globex' });
  });
  afterAll(() => gateway.close());
  const audit = (...args) => runCli(['audit', ...args], { env });
  const file = (name) => join(gateway.dataDir, name);

  it('lists by filter, shows a diff, and exports', async () => {
    const [listed, shown] = await Promise.all([
      audit('list', '--json', '--from', '1h', '--outcome', 'ok', '--limit', '2'),
      audit('show', write.receipt),
      audit('export', '--entity', 'PurchaseOrder', '--key', write.result.id, '--out', file('out.csv')),
    ]);
    expect(jsonLines(listed.stdout)).toMatchObject([
      { id: read.receipt, partner: 'globex', operation: 'productCount', outcome: 'ok' },
      { id: write.receipt, partner: 'acme', operation: 'purchaseOrderSave', outcome: 'ok' },
    ]);
    expect(shown.stdout).toMatch(/insert OrderLine \d+,1\n[^]*quantity +3\n[^]*Request\n.*<key>\*\*\*/);
    expect(shown.stdout).not.toContain('\u009b');
    expect(readFileSync(file('out.csv'), 'utf8').split('\r\n')).toEqual([
      expect.stringMatching(/^time,id,/),
      expect.stringContaining(write.receipt),
      '',
    ]);
  });

  it('follows new records', async ({ onTestFinished }) => {
    const child = spawnCli(['audit', 'list', '--follow', '--json', '--partner', 'globex'], { env });
    onTestFinished(() => void child.kill());
    const lines = createInterface({ input: child.stdout });
    expect(JSON.parse((await once(lines, 'line'))[0]).id).toBe(read.receipt);
    const next = once(lines, 'line');
    await gateway.call('productCount');
    const { receipt } = await gateway.call('productCount', {}, { as: 'globex' });
    expect(JSON.parse((await next)[0]).id).toBe(receipt);
  });

  it("checks a partner's proof without a database, across a change of key", async () => {
    const key = (await audit('key')).stdout.trim();
    expect((await audit('rotate-key')).stdout.trim()).not.toBe(key);
    const input = await gateway.result('auditProof', { id: write.receipt });
    const check = (text) =>
      runCli(['audit', 'check-proof', '-', '--public-key', key], {
        input: text,
        env: { DATABASE_URL: 'none:' },
      });
    const [good, bad] = await Promise.all([check(input), check(input.replace('acme', 'emca'))]);
    expect(good).toMatchObject({ code: 0, stdout: expect.stringContaining(write.receipt) });
    expect(bad).toMatchObject({ code: 1, stderr: expect.stringContaining('The proof is false') });
  });

  it('verifies after erasing and archiving, and exits 1 naming an edited record', async () => {
    expect((await audit('erase', write.receipt, '--reason', 'asked to')).code).toBe(0);
    expect((await audit('archive', '--before', '0s', '--out', file('old.jsonl'))).stdout).toMatch(
      /^Moved \d+ records/,
    );
    expect(readFileSync(file('old.jsonl'), 'utf8')).not.toContain('SKU-1');
    writeFileSync(file('log'), gateway.logs.map((entry) => JSON.stringify(entry)).join('\n'));
    const verified = await audit('verify', '--checkpoint', file('log'), '--archive', file('old.jsonl'));
    expect(verified).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/intact: .* archived\.\n.*holds records 0 to/),
    });
    const { receipt } = await gateway.call('productCount');
    await gateway.database.execute(`UPDATE soapgate_audit SET partner = 'globex' WHERE id = ?`, [receipt]);
    expect(await audit('verify')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`first bad record is ${receipt}`),
    });
  });

  it('reads times in UTC, and refuses what is none', () => {
    expect(instant('2026-03-24 09:30').toISOString()).toBe('2026-03-24T09:30:00.000Z');
    expect(instant('2026-03-24T09:30:00+02:00').toISOString()).toBe('2026-03-24T07:30:00.000Z');
    for (const text of ['Tuesday', '2026-02-30', '2026-03-24T25:00', '5'])
      expect(() => instant(text)).toThrow(/Expected a time/);
  });
});

describeEachDatabase(
  'two instances under load',
  (provider) => {
    it('leave a trail that verifies when they are killed, with a record for every receipt', async ({
      onTestFinished,
    }) => {
      const [{ url, drop }, dataDir] = [await createDatabase(provider), temporaryFolder()];
      const env = { DATABASE_URL: url, SOAPGATE_DATA_DIR: dataDir };
      const servers = [await serveOrders({ env })];
      onTestFinished(async () => {
        await Promise.all(servers.map((server) => server.stop('SIGKILL')));
        await drop();
        rmSync(dataDir, { recursive: true });
      });
      const receipts = [];
      const checkpointsOf = ({ logs }) => logs.flatMap(({ checkpoint }) => checkpoint ?? []);

      async function loadAndKill(server, checkpoints) {
        const client = async (...call) => {
          while (!server.child.killed) receipts.push((await server.call(...call).catch(() => ({}))).receipt);
        };
        const clients = [
          client('purchaseOrderSave', { entity: anOrder() }),
          client('productCount'),
          client('productCount', {}, { key: 'wrong' }),
        ];
        await expect
          .poll(() => checkpointsOf(server).length, { timeout: 60_000 })
          .toBeGreaterThanOrEqual(checkpoints);
        await Promise.all([server.stop('SIGKILL'), ...clients]);
      }

      servers.push(await serveOrders({ env }));
      await Promise.all([loadAndKill(servers[0], 2), loadAndKill(servers[1], 4)]);
      writeFileSync(join(dataDir, 'log'), servers.flatMap(checkpointsOf).join('\n'));
      const [verified, listed] = await Promise.all([
        runCli(['audit', 'verify', '--checkpoint', join(dataDir, 'log')], { env }),
        runCli(['audit', 'list', '--json', '--limit', '1000000'], { env }),
      ]);
      expect(verified).toMatchObject({ code: 0, stderr: '' });
      const recorded = new Set(jsonLines(listed.stdout).map(({ id }) => id));
      expect(receipts.filter(Boolean).length).toBeGreaterThan(10);
      expect(receipts.filter((id) => id && !recorded.has(id))).toEqual([]);
    });
  },
  ['postgresql'],
);
