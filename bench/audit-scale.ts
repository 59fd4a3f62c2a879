// node --import tsx bench/audit-scale.ts [records] [databases…]
// Compares each filter's first page at 10,000 records and at `records`, then verifies and exports under a heap cap.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { v7 as uuidV7 } from 'uuid';
import { openStore } from '../src/server/open-store.js';
import { readSettings } from '../src/server/settings.js';
import { appendRecords } from '../src/store/audit/append.js';
import { auditKeys } from '../src/store/audit/keys.js';
import { readOverview } from '../src/store/audit/overview.js';
import { sealPending } from '../src/store/audit/seal.js';
import { searchRecords } from '../src/store/audit/search.js';
import { encodeRecord } from '../src/store/audit/stored-record.js';
import { spawnCli, temporaryFolder } from '../test/support/cli.js';
import { createDatabase } from '../test/support/databases.js';

const [count = '1000000', ...named] = process.argv.slice(2);
const [small, large] = [10_000, Number(count)];
const secret = 'a secret for this benchmark and nothing else';
const keys = auditKeys(secret);
const everyMs = 2000;
const start = Date.now() - large * everyMs;

/** One in ten is a write and one in fifty a fault. The rare values occur only among the oldest records. */
function recordAt(n) {
  const id = uuidV7({ msecs: start + n * everyMs });
  const [rare, write, fault] = [n < small && n % 100 === 0, n % 10 === 0, n % 50 === 7];
  const entity = rare ? 'Shipment' : 'PurchaseOrder';
  const change = {
    entity,
    action: 'update',
    key: rare ? '1' : String(n),
    before: { quantity: 3 },
    after: { quantity: 4 },
  };
  const facts = {
    id,
    time: new Date(start + n * everyMs).toISOString(),
    kind: 'call',
    requestId: id,
    service: 'Orders',
    partner: rare ? 'rare' : `partner-${n % 7}`,
    operation: rare ? 'shipmentSave' : write ? 'purchaseOrderSave' : `find${n % 3}`,
    soapVersion: '1.1',
    outcome: rare ? 'replayed' : fault ? 'fault' : 'ok',
    faultCode: fault ? 'ValidationFailed' : undefined,
    durationMs: n % 40,
    correlationId: write ? `order-${rare ? 'rare' : n}` : undefined,
    entities: write ? { [entity]: 1 } : undefined,
  };
  const request = write || fault ? { xml: `<order>${'x'.repeat(600)}</order>` } : undefined;
  return encodeRecord(
    facts,
    { source: '192.0.2.1', changes: write ? [change] : undefined, request },
    keys.recordTag,
  );
}

const filters = {
  none: {},
  time: { from: new Date(start + 1000 * everyMs), to: new Date(start + 2000 * everyMs) },
  partner: { partner: 'partner-3' },
  'rare partner': { partner: 'rare' },
  operation: { operation: 'purchaseOrderSave' },
  'rare operation': { operation: 'shipmentSave' },
  outcome: { outcome: 'fault' },
  'rare outcome': { outcome: 'replayed' },
  'fault code': { faultCode: 'ValidationFailed' },
  entity: { entity: 'PurchaseOrder' },
  'entity and key': { entity: 'Shipment', key: '1' },
  id: { id: 'order-rare' },
  'partner, outcome and time': {
    partner: 'partner-3',
    outcome: 'fault',
    to: new Date(start + small * everyMs),
  },
};

async function fill(database, from, to) {
  for (let n = from; n < to; n += 5000) {
    await appendRecords(
      database,
      Array.from({ length: Math.min(5000, to - n) }, (_, at) => recordAt(n + at)),
    );
    await sealPending(database, keys);
  }
}

async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the command with a 256 MB heap, and gives its seconds, its last line and its count of lines. */
async function capped(args, { url, dataDir }) {
  const env = { DATABASE_URL: url, SOAPGATE_SECRET: secret, SOAPGATE_DATA_DIR: dataDir };
  const child = spawnCli(['audit', ...args], { env, nodeOptions: ['--max-old-space-size=256'] });
  const output = { lines: 0, last: '' };
  child.stderr.pipe(process.stderr);
  child.stdout.on('data', (chunk) => {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) output.lines++;
    output.last = chunk;
  });
  const ms = await timed(() => once(child, 'close'));
  if (child.exitCode !== 0) throw new Error(`audit ${args.join(' ')} failed`);
  return { seconds: (ms / 1000).toFixed(0), lines: output.lines, last: String(output.last).trim() };
}

async function createTrail(provider, records) {
  const { url, drop } = await createDatabase(provider);
  const dataDir = temporaryFolder();
  const database = await openStore(readSettings({ databaseUrl: url, dataDir }, {}));
  const close = async () => {
    await database.close();
    await drop();
    rmSync(dataDir, { recursive: true });
  };
  await fill(database, 0, records);
  return { url, dataDir, database, close };
}

for (const provider of named.length > 0 ? named : ['sqlite', 'postgresql']) {
  const trails = [await createTrail(provider, small), await createTrail(provider, large)];
  try {
    console.log(`\n${provider}: first page of 50, median ms at ${small} and ${large} records`);
    for (const [name, filter] of Object.entries(filters)) {
      const times = [[], []];
      // In alternation, so that other load on the machine weighs on both alike.
      for (let round = 0; round < 101; round++) {
        for (const [at, { database }] of trails.entries()) {
          times[at].push(
            await timed(async () => {
              if ((await searchRecords(database, filter)).records.length === 0)
                throw new Error(`${name} found nothing`);
            }),
          );
        }
      }
      const [few, many] = times.map(median);
      console.log(
        `  ${name.padEnd(26)} ${few.toFixed(2).padStart(6)} ${many.toFixed(2).padStart(6)}  ${(many / few).toFixed(2)}x`,
      );
      if (many > 3 * few) process.exitCode = 1;
    }
    const [, trail] = trails;
    const overviewMs = await timed(() =>
      readOverview(trail.database, { from: new Date(start), to: new Date() }),
    );
    console.log(`  overview of all: ${overviewMs.toFixed(0)} ms`);
    const verified = await capped(['verify'], trail);
    console.log(`  verify, 256 MB heap: ${verified.seconds} s. ${verified.last}`);
    const exported = await capped(['export'], trail);
    console.log(`  export, 256 MB heap: ${exported.seconds} s, ${exported.lines} lines`);
    if (exported.lines !== large) process.exitCode = 1;
  } finally {
    for (const trail of trails) await trail.close();
  }
}
