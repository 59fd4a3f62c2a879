import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { play, stacks } from '../interop/partner-programs.js';
import { partOf, post, textOf } from '../nodes/servers.js';
import { runCli, serveCli, serveOrders, temporaryFolder } from '../support/cli.js';
import { authenticate, envelope } from '../support/messages.js';
import { describeUnless, root } from '../support/needs.js';

const config = (path) => ['--config', join(root, 'examples', path)];

async function recordsIn(dataDir) {
  const { stdout } = await runCli(['audit', 'list', '--json'], { env: { SOAPGATE_DATA_DIR: dataDir } });
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

describeUnless(stacks.zeep.lacks(), 'a message path of three processes', () => {
  let folder, orders, logger, authenticator, url;
  beforeAll(async () => {
    folder = temporaryFolder();
    orders = await serveOrders({ env: { SOAPGATE_DATA_DIR: folder } });
    logger = await serveCli(['--demo', ...config('message-path/logger.config.ts')], {
      env: { SOAPGATE_DATA_DIR: join(folder, 'logger'), NEXT_NODE: orders.url },
    });
    authenticator = await serveCli(config('message-path/authenticator.config.ts'), {
      env: { SOAPGATE_DATA_DIR: folder, NEXT_NODE: `${logger.origin}/soap/Logger` },
    });
    url = `${authenticator.origin}/soap/Authenticator`;
  });
  afterAll(async () => {
    await Promise.all([authenticator, logger, orders].map((it) => it?.stop()));
    rmSync(folder, { recursive: true });
  });

  it('lets zeep place an order, and stops a wrong key at the first node', async () => {
    const wrong = await orders.call('customerCount', {}, { to: url, key: 'wrong', version: '1.2' });
    expect([wrong.fault.code, textOf(wrong.text, 'Node')]).toEqual(['AuthenticationFailed', url]);

    const partner = { scenario: 'placeOrder', wsdl: `${url}?wsdl`, partner: 'acme', key: orders.keys.acme };
    for (const version of ['1.1', '1.2']) {
      const report = await play(stacks.zeep.build(), { ...partner, version });
      expect(report).toMatchObject({ total: '54.47', changedTotal: '64.46', fault: 'ValidationFailed' });
    }

    const logged = await recordsIn(join(folder, 'logger'));
    const saves = logged.filter(({ operation }) => operation === 'purchaseOrderSave');
    expect(saves.map((it) => it.faultCode ?? it.outcome).sort()).toEqual([
      'ValidationFailed',
      'ValidationFailed',
      'ok',
      'ok',
      'ok',
      'ok',
    ]);
    expect(logged.map(({ operation }) => operation)).not.toContain('customerCount');
    expect(JSON.stringify(logged)).not.toContain(orders.keys.acme);
  });
});

describe('a gateway in front of an older service', () => {
  let folder, older, front, url, key;
  beforeAll(async () => {
    folder = temporaryFolder();
    older = spawn(process.execPath, [join(root, 'examples/older-service/stock-service.js')], {
      env: { STOCK_PORT: '0' },
    });
    const [line] = await once(older.stdout, 'data');
    front = await serveCli(['--demo', ...config('older-service/soapgate.config.ts')], {
      env: { SOAPGATE_DATA_DIR: folder, STOCK_URL: String(line).trim() },
    });
    url = `${front.origin}/soap/Stock`;
    key = JSON.parse(readFileSync(join(folder, 'demo-credentials.json'), 'utf8')).partners.acme;
  });
  afterAll(async () => {
    older?.kill();
    await front?.stop();
    rmSync(folder, { recursive: true });
  });

  const getStock = (sku, headers = authenticate('acme', key)) =>
    post(
      url,
      envelope({ headers, body: `<getStock xmlns="urn:example:stock"><sku>${sku}</sku></getStock>` }),
    );

  it('adds authentication, limits and audit', async () => {
    const served = await getStock('SKU-1');
    expect([textOf(served.text, 'units'), partOf(served.text, 'Header').map((it) => it.localName)]).toEqual([
      '120',
      ['receipt'],
    ]);
    expect(textOf((await getStock('none')).text, 'faultstring')).toBe('No such article');
    expect(textOf((await getStock('SKU-1', '')).text, 'code')).toBe('AuthenticationFailed');
    expect(textOf((await getStock('a'.repeat(70_000))).text, 'code')).toBe('LimitExceeded');

    const records = await recordsIn(folder);
    expect(
      records
        .filter((it) => it.partner === 'acme')
        .map((it) => `${it.operation} ${it.outcome}`)
        .sort(),
    ).toEqual(['getStock fault', 'getStock ok']);
    expect(records.map(({ id }) => id)).toContain(textOf(served.text, 'id'));
  });

  describeUnless(stacks.zeep.lacks(), 'its WSDL', () => {
    it("has the gateway's address and header blocks", async () => {
      const report = await play(stacks.zeep.build(), {
        scenario: 'getStock',
        wsdl: `${url}?wsdl`,
        version: '1.1',
        partner: 'acme',
        key,
      });
      expect(report).toEqual({ units: '7' });
    });
  });
});
