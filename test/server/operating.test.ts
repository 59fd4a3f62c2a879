import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { runCli, serveCli, serveOrders, temporaryFolder } from '../support/cli.js';
import { anOrder } from '../support/gateway.js';

const folder = temporaryFolder();
const token = 'a-token-for-the-metrics';
const env = {
  SOAPGATE_DATA_DIR: join(folder, 'data'),
  SOAPGATE_METRICS_TOKEN: token,
  SOAPGATE_DRAIN_SECONDS: '2',
};
afterAll(() => rmSync(folder, { recursive: true }));

describe('a running gateway', () => {
  let server;
  beforeAll(async () => {
    server = await serveOrders({ env });
  });
  afterAll(() => server.stop());
  const scrape = (key) => fetch(`${server.origin}/metrics`, { headers: { authorization: `Bearer ${key}` } });
  const post = (body, headers) => fetch(server.url, { method: 'POST', body, headers });

  it('gives metrics for its token alone, with labels that no caller can choose', async () => {
    await server.call('productCount', {});
    await post(server.message('productCount', {}).replaceAll('productCount', 'madeUp'));
    expect((await scrape(server.keys.acme)).status).toBe(401);
    const text = await (await scrape(token)).text();
    expect(text).toContain('soapgate_calls_total{service="Orders",operation="productCount"} 1');
    expect(text).toContain(
      'soapgate_faults_total{service="Orders",operation="none",code="UnknownOperation"} 1',
    );
    expect(text).not.toMatch(/madeUp|acme/);
    for (const name of ['call_duration_seconds_bucket', 'pool_connections', 'audit_seal', 'outbox']) {
      expect(text).toMatch(new RegExp(`^soapgate_${name}\\S* \\d`, 'm'));
    }
  });

  it('carries a traceparent into the log and the audit record, and ignores a wrong one', async () => {
    const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
    for (const id of [traceId, '0'.repeat(32)]) {
      await post(server.message('customerCount', {}), { traceparent: `00-${id}-00f067aa0ba902b7-01` });
    }
    const traces = (entries) =>
      entries.filter((it) => it.operation === 'customerCount').map((it) => it.traceId);
    const { stdout } = await runCli(['audit', 'list', '--json'], { env });
    expect(traces(server.logs)).toEqual([traceId, undefined]);
    expect(traces(stdout.trim().split('\n').map(JSON.parse)).filter(Boolean)).toEqual([traceId]);
  });

  it('is backed up while orders arrive, into a folder that serves them all and verifies', async () => {
    const place = () => server.call('purchaseOrderSave', { entity: anOrder() });
    await place();
    const target = join(folder, 'backups/first');
    let backup;
    void runCli(['backup', target], { env }).then((result) => (backup = result));
    while (!backup) await place();
    expect(backup).toMatchObject({ code: 0, stdout: expect.stringContaining('holds the secret') });
    const modes = readdirSync(target).map((name) => [name, statSync(join(target, name)).mode & 0o777]);
    expect(Object.fromEntries(modes)).toEqual({
      'demo-credentials.json': 0o600,
      secret: 0o600,
      'soapgate.db': 0o600,
    });
    expect(await runCli(['backup', target], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('exists already'),
    });

    const restored = { SOAPGATE_DATA_DIR: target };
    const copy = await serveCli([], { env: restored });
    const body = server.message('purchaseOrderCount', {});
    const answer = await (await fetch(`${copy.origin}/soap/Orders`, { method: 'POST', body })).text();
    await copy.stop();
    const saves = await runCli(
      ['audit', 'list', '--json', '--limit', '99999', '--operation', 'purchaseOrderSave'],
      { env: restored },
    );
    expect(answer).toContain(`result>${saves.stdout.trim().split('\n').length}<`);
    expect((await runCli(['audit', 'verify'], { env: restored })).code).toBe(0);
  });

  it('turns the load balancer away on SIGTERM, and answers until the drain ends', async () => {
    const status = async (path) => (await fetch(server.origin + path)).status;
    expect(await status('/readyz')).toBe(200);
    const stopped = server.stop();
    await vi.waitFor(async () => expect(await status('/readyz')).toBe(503));
    expect(await status('/healthz')).toBe(200);
    expect(await stopped).toBe(0);
  });
});
