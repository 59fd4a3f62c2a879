// Drives Soapgate and hand-wired servers with the same requests on the same PostgreSQL data.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { program } from 'commander';
import { valuesIn } from './answers.js';
import { chart } from './chart.js';
import { median, short, table } from './figures.js';
import { call, createOrders, customers, newOrder, newOrders, page } from './orders.js';
import { commands, preparePeers, startServer } from './servers.js';
import { drive } from './wrk.js';

const stored = 10_000;

/** `target` is the least that Soapgate must do, as a multiple of strong-soap. */
const workloads = {
  read: { operation: 'purchaseOrderFindById', content: '<id>%d</id>', from: 1, to: stored, target: 2 },
  page: { operation: 'purchaseOrderFindAll', content: page('%d', 100), to: stored / 100 - 1, target: 5 },
  write: {
    operation: 'purchaseOrderSave',
    content: newOrder('%d'),
    from: 1,
    to: customers,
    written: true,
    target: 1.2,
  },
  // So few requests fit in a round that it has to be longer.
  bulk: {
    operation: 'purchaseOrderSaveAll',
    content: newOrders(1000),
    connections: 2,
    length: 5,
    written: true,
    target: 5,
  },
};

const options = program
  .name('npm run bench --')
  .option('--json', 'print the median requests a second as JSON')
  .option('--chart <file>', 'also write them as an SVG chart')
  .option('--rounds <count>', 'measurements of each server', Number, 3)
  .option('--seconds <count>', 'the length of one', Number, 5)
  .option('--warm-up <seconds>', 'for each server and workload', Number, 15)
  .option('--workloads <names...>', 'only these', Object.keys(workloads))
  .option('--servers <names...>', 'only these', Object.keys(commands))
  .parse()
  .opts();

const orders = await createOrders('postgresql', stored);
const { database } = orders;

/** Waits for the calls that wrk left behind and for Soapgate's sealing, then takes new orders out again. */
async function settle({ written }, { p99 }) {
  await sleep(1000 + 2 * p99);
  if (!written) return;
  await database.execute(`DELETE FROM "OrderLine" WHERE "orderId" > ${stored}`);
  await database.execute(`DELETE FROM "PurchaseOrder" WHERE id > ${stored}`);
  await database.execute('VACUUM ANALYZE "PurchaseOrder", "OrderLine"');
}

async function checkAnswers(servers, { operation, content, written }) {
  let expected;
  for (const { name, origin } of servers) {
    const values = valuesIn(await call(origin, orders.key, operation, content.replace('%d', '3')), {
      written,
    });
    assert.ok(values.length > 30, `${name} answered ${operation} with too little`);
    assert.deepEqual(values, (expected ??= values), `${name} and ${servers[0].name} differ on ${operation}`);
  }
}

async function measure(servers, workload) {
  const { connections = 32, length = 1 } = workload;
  const runs = Object.fromEntries(servers.map(({ name }) => [name, []]));
  // Round 0 warms up. Every other round goes backwards, so that a drift of the machine favours nobody.
  for (let round = 0; round <= options.rounds; round++) {
    for (const server of round % 2 ? servers : servers.toReversed()) {
      const seconds = Math.max(round === 0 ? options.warmUp : 0, options.seconds * length);
      server.resetPeak();
      const figures = await drive(server, orders, { mix: [workload], connections, seconds });
      if (round > 0) runs[server.name].push({ ...figures, memory: server.peakMemory() });
      await settle(workload, figures);
    }
  }
  return runs;
}

function report(name, runs, rates) {
  const rows = Object.entries(runs).map(([server, figures]) => {
    const range = (key) => {
      const values = figures.map((it) => it[key]);
      return `${short(median(values))} (${short(Math.min(...values))}–${short(Math.max(...values))})`;
    };
    const ratio = rates.soapgate ? `${(rates.soapgate / rates[server]).toFixed(2)}x` : '';
    return [server, ...['rate', 'p50', 'p99', 'memory'].map(range), ratio];
  });
  const heading = [name, 'requests/s', 'p50 ms', 'p99 ms', 'peak MB', 'soapgate is'];
  const { target } = workloads[name];
  const ratio = rates.soapgate / rates['strong-soap'];
  const verdict = ratio
    ? `The target, ${target}x strong-soap, is ${ratio >= target ? 'met' : 'MISSED'}.\n`
    : '';
  console[options.json ? 'error' : 'log'](`${table([heading, ...rows])}\n${verdict}`);
}

const servers = [];
try {
  await preparePeers(orders);
  for (const name of options.servers) servers.push(await startServer(name, orders));
  const rates = {};
  for (const name of options.workloads) {
    await checkAnswers(servers, workloads[name]);
    const runs = await measure(servers, workloads[name]);
    const medians = Object.entries(runs).map(([server, all]) => [
      server,
      +median(all.map((it) => it.rate)).toFixed(2),
    ]);
    report(name, runs, (rates[name] = Object.fromEntries(medians)));
  }
  if (options.json) console.log(JSON.stringify(rates));
  if (options.chart) writeFileSync(options.chart, chart(rates));
} finally {
  await Promise.all(servers.map((server) => server.stop()));
  await orders.close();
}
