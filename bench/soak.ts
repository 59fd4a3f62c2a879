// npm run bench soak [minutes]: mixed load on SQLite and on PostgreSQL at once, then `audit verify`.
import assert from 'node:assert/strict';
import { runCli } from '../test/support/cli.js';
import { median, short } from './figures.js';
import { createOrders, customers, newOrder, newOrders, page } from './orders.js';
import { startServer } from './servers.js';
import { drive } from './wrk.js';

const seconds = Number(process.argv[2] ?? 10) * 60;
const stored = 10_000;
const mostMegabytes = 300;

const mix = [
  { weight: 60, operation: 'purchaseOrderFindById', content: '<id>%d</id>', from: 1, to: stored },
  { weight: 20, operation: 'purchaseOrderSave', content: newOrder('%d'), from: 1, to: customers },
  { weight: 9, operation: 'customerFindByCityIgnoreCase', content: '<city>CITY %d</city>', to: 9 },
  { weight: 8, operation: 'purchaseOrderScroll', content: '<size>%d</size>', from: 1, to: 100 },
  { weight: 1, operation: 'purchaseOrderFindAll', content: page('%d', 100), to: 99 },
  { weight: 2, operation: 'purchaseOrderSaveAll', content: newOrders(20) },
];

async function soak(provider) {
  const orders = await createOrders(provider, stored);
  const server = await startServer('soapgate', orders);
  const samples = [];
  const sampling = setInterval(() => samples.push(server.memory()), 1000);
  try {
    const { requests } = await drive(server, orders, { mix, connections: 32, seconds });
    const peak = server.peakMemory();
    clearInterval(sampling);
    await server.stop();
    const fifth = Math.floor(samples.length / 5);
    const fifths = [0, 1, 2, 3, 4].map((n) => median(samples.slice(n * fifth, (n + 1) * fifth)));
    const verified = await runCli(['audit', 'verify'], { env: orders.env });
    console.log(
      `${provider}: ${short(requests)} calls, none failed. MB by fifth of the run: ${fifths.map(short).join(', ')}; peak ${short(peak)}.`,
    );
    console.log(`  ${verified.stdout.trim()}`);
    assert.equal(verified.code, 0, verified.stderr);
    assert.ok(peak < mostMegabytes, `${provider}: memory passed ${mostMegabytes} MB`);
    assert.ok(fifths[4] < 1.1 * fifths[1], `${provider}: memory grew`);
  } finally {
    clearInterval(sampling);
    await server.stop();
    await orders.close();
  }
}

for (const { reason } of await Promise.allSettled(['sqlite', 'postgresql'].map(soak))) {
  if (reason === undefined) continue;
  console.error(reason);
  process.exitCode = 1;
}
