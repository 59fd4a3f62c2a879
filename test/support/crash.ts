import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openDatabase } from '../../src/persistence/database/open.js';
import { runCli, serveCli, serveOrders, temporaryFolder } from './cli.js';
import { idempotencyKey } from './messages.js';
import { startProxy } from './tcp-proxy.js';

const lines = [1, 2, 3, 4, 5].map((lineNo) => ({ lineNo, sku: `SKU-${lineNo}`, quantity: 1 }));
const clients = 8;
const patienceMilliseconds = 120_000;

/**
 * Clients place orders and retry under the same key while gateways are killed and, on a database server,
 * its connections are cut. It runs until both counts are reached, then throws unless every order is there
 * once and whole with one record of its commit.
 */
export async function runCrashTest({ databaseUrl, instances, kills, orders }) {
  const dataDir = temporaryFolder();
  const proxy = databaseUrl.startsWith('file:') ? undefined : await startProxy(databaseUrl);
  const env = { SOAPGATE_DATA_DIR: dataDir, DATABASE_URL: proxy?.url ?? databaseUrl };
  // The instances also start, migrate and seed at the same moment.
  const servers = await Promise.all(Array.from({ length: instances }, () => serveOrders({ env })));
  const { message } = servers[0];
  const figures = { orders: 0, kills: 0, cuts: 0, retries: 0, replays: 0 };
  const acknowledged = new Map();
  let failed = false;

  async function place(number) {
    const audit = `<audit xmlns="http://auditing.example/version1"><correlationId>${number}</correlationId></audit>`;
    const entity = { number, customerId: 1, lines };
    const body = message('purchaseOrderSave', { entity }, { headers: idempotencyKey(number) + audit });
    for (
      let attempt = 0, until = Date.now() + patienceMilliseconds;
      Date.now() < until && !failed;
      attempt++
    ) {
      const { origin } = servers[(figures.orders + attempt) % instances];
      const answer = await fetch(`${origin}/soap/Orders`, { method: 'POST', body })
        .then((response) => response.text())
        .catch(() => 'no answer');
      const id = /<(?:\w+:)?result><(?:\w+:)?id>(\d+)</.exec(answer)?.[1];
      if (id) return acknowledged.set(number, Number(id));
      assert.match(answer, /^no answer$|<gw:code>Unavailable</);
      figures.retries++;
      await sleep(50);
    }
    assert.fail(`${number} was never acknowledged`);
  }

  const going = () => !failed && (figures.orders < orders || figures.kills < kills);
  async function client() {
    while (going()) await place(`PO-${figures.orders++}`);
  }

  /** Once wherever they are, and for a moment just as a commit has been made but not yet answered. */
  async function cutConnections() {
    proxy.cutAfter = 'COMMIT\0';
    await sleep(30);
    proxy.cutAfter = undefined;
    proxy.cut();
    figures.cuts++;
  }

  async function killer() {
    while (going()) {
      // Each kill comes under load, with the kills spread over the orders.
      const due = acknowledged.size + Math.ceil(orders / kills / 2);
      while (acknowledged.size < due && going()) await sleep(5);
      const index = figures.kills++ % instances;
      await servers[index].stop('SIGKILL');
      servers[index] = await serveCli([], { env });
      // Cuts come while every instance is up, since one that cannot reach its database does not start.
      await sleep(150);
      if (proxy) await cutConnections();
      const settled = acknowledged.size + 2 * clients;
      while (acknowledged.size < settled && going()) await sleep(5);
    }
  }

  try {
    const tasks = [killer(), ...Array.from({ length: clients }, client)];
    await Promise.all(tasks).catch(async (error) => {
      failed = true;
      await Promise.allSettled(tasks);
      throw error;
    });
    await Promise.all(servers.map((server) => server.stop()));
    await checkOrders(databaseUrl, acknowledged);
    figures.replays = await checkAudit({ ...env, DATABASE_URL: databaseUrl }, acknowledged);
    return figures;
  } finally {
    await Promise.all(servers.map((server) => server.stop('SIGKILL')));
    await proxy?.close();
    rmSync(dataDir, { recursive: true });
  }
}

async function checkOrders(databaseUrl, acknowledged) {
  const database = await openDatabase(databaseUrl);
  const [order, line, orderId] = ['PurchaseOrder', 'OrderLine', 'orderId'].map((name) =>
    database.dialect.quote(name),
  );
  const stored = await database
    .query(
      `SELECT o.number, o.id, o.total, COUNT(l.sku) FROM ${order} o LEFT JOIN ${line} l ON l.${orderId} = o.id GROUP BY o.number, o.id, o.total`,
    )
    .finally(() => database.close());
  assert.equal(stored.length, acknowledged.size, 'orders stored against orders acknowledged');
  for (const [number, ...rest] of stored) {
    assert.deepEqual(rest.map(Number), [acknowledged.get(number), 170.31, lines.length], number);
  }
}

async function checkAudit(env, acknowledged) {
  const { stdout } = await runCli(['audit', 'list', '--json', '--limit', '10000000'], { env });
  const records = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const saves = (outcome) =>
    records.filter((it) => it.operation === 'purchaseOrderSave' && it.outcome === outcome);
  assert.deepEqual(
    saves('ok')
      .map((it) => it.correlationId)
      .sort(),
    [...acknowledged.keys()].sort(),
  );
  const verified = await runCli(['audit', 'verify'], { env });
  assert.equal(verified.code, 0, verified.stdout + verified.stderr);
  return saves('replayed').length;
}
