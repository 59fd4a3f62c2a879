// How time and memory grow with the size of a request, a page and a table.
import { median, short, table, timed } from './figures.js';
import { call, createOrders, newOrders, page } from './orders.js';
import { startServer } from './servers.js';

const providers = process.argv.length > 2 ? process.argv.slice(2) : ['sqlite', 'postgresql'];
const random = (below) => Math.floor(Math.random() * below);

async function serve(provider, count) {
  const orders = await createOrders(provider, count);
  const server = await startServer('soapgate', orders);
  const ask = (operation, content) => call(server.origin, orders.key, operation, content);
  return { ...server, count, ask, close: () => server.stop().then(orders.close) };
}

/** The position of the window that ends at nine tenths of the table. */
async function deepPosition({ ask, count }) {
  let position = '';
  for (let read = 0; read < count * 0.9; read += 1000) {
    const answer = await ask('purchaseOrderScroll', `${position}<size>1000</size>`);
    position = `<after>${/position>([^<]+)/.exec(answer)[1]}</after>`;
  }
  return position;
}

/** Each case is a server and a call. They take turns, so that other load weighs on both alike. */
async function compare(name, most, rounds, cases) {
  const samples = cases.map(() => ({ times: [], peaks: [] }));
  for (let round = -Math.ceil(rounds / 3); round < rounds; round++) {
    for (const [index, [server, operation, content]] of cases.entries()) {
      server.resetPeak();
      const body = content();
      const time = await timed(() => server.ask(operation, body));
      if (round < 0) continue;
      samples[index].times.push(time);
      samples[index].peaks.push(server.peakMemory());
    }
  }
  const pair = (key) => samples.map((it) => median(it[key]));
  const cells = [pair('times'), pair('peaks')].flatMap(([small, large]) => {
    if (large > most * small) process.exitCode = 1;
    return [short(small), short(large), `${(large / small).toFixed(2)}x`];
  });
  return [name, ...cells, `${most}x`];
}

for (const provider of providers) {
  const servers = [];
  try {
    // A process keeps the heap that it has grown to, so each of two sizes has a process of its own.
    for (const count of [10_000, 100_000, 1_000_000]) servers.push(await serve(provider, count));
    const [small, medium, large] = servers;
    const byKey = (it) => [it, 'purchaseOrderFindById', () => `<id>${1 + random(it.count)}</id>`];
    const paged = (it, size) => [it, 'purchaseOrderFindAll', () => page(random(10), size)];
    const saving = (it, count) => [it, 'purchaseOrderSaveAll', () => newOrders(count)];
    const rows = [
      await compare('by key, 10,000 to 1,000,000 rows', 2, 301, [byKey(small), byKey(large)]),
      await compare('counted page, 10,000 to 100,000 rows', 12, 31, [paged(small, 100), paged(medium, 100)]),
      await compare('counted page, 100,000 to 1,000,000 rows', 12, 31, [
        paged(medium, 100),
        paged(large, 100),
      ]),
    ];
    const scrolled = async (it) => {
      const content = `${await deepPosition(it)}<size>100</size>`;
      return [it, 'purchaseOrderScroll', () => content];
    };
    rows.push(
      await compare('keyset page, 10,000 to 1,000,000 rows', 2, 101, [
        await scrolled(small),
        await scrolled(large),
      ]),
    );
    for (const server of servers.splice(0)) await server.close();

    for (const count of [10_000, 10_000]) servers.push(await serve(provider, count));
    const [few, many] = servers;
    rows.push(await compare('page of 100 to 1,000 orders', 12, 31, [paged(few, 100), paged(many, 1000)]));
    rows.push(
      await compare('saveAll of 100 to 1,000 orders', 12, 15, [saving(few, 100), saving(many, 1000)]),
    );
    rows.push(
      await compare('saveAll of 1,000 to 10,000 orders', 12, 5, [saving(few, 1000), saving(many, 10_000)]),
    );
    console.log(
      `${table([[provider, 'ms', 'ms', 'time', 'peak MB', 'peak MB', 'memory', 'at most'], ...rows])}\n`,
    );
  } finally {
    for (const server of servers) await server.close();
  }
}
