import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
import { inspect } from 'node:util';
import winston from 'winston';
import orders from '../../soapgate.config.js';
import { createApp } from '../../src/server/app.js';
import { setUpDemo } from '../../src/server/demo.js';
import { startGateway } from '../../src/server/gateway.js';
import { listen } from '../../src/server/listen.js';
import { migrateProject } from '../../src/server/migrate-project.js';
import { contractOf } from '../../src/server/service-contract.js';
import { readSettings } from '../../src/server/settings.js';
import { connect } from './client.js';
import { createDatabase } from './databases.js';
import { projectFolderFor } from './project-folder.js';
import { root } from './needs.js';

export { orders };
export const ordersSchema = readFileSync(join(root, 'prisma/schema.prisma'), 'utf8');

/**
 * A real gateway on a loopback port, on a database of its own, with a client (see `connect`).
 *
 * `schema` is the Prisma schema's text. `partners` gives each name's role; the definition's demo is the
 * default. `beside` is a running gateway whose database and data folder this instance shares.
 * Closing it fails if a key has reached the log or the audit trail.
 */
export async function startService({
  schema,
  definition,
  provider = 'sqlite',
  partners,
  settings,
  databaseUrl,
  beside,
}) {
  const created = databaseUrl || beside ? undefined : await createDatabase(provider);
  const dataDir = beside?.dataDir ?? mkdtempSync(join(tmpdir(), 'soapgate-'));
  const url = databaseUrl ?? beside?.databaseUrl ?? created.url;
  const all = readSettings({ databaseUrl: url, dataDir, port: 0, ...settings }, {});
  const demo = partners ? { ...definition.demo, partners } : definition.demo;
  const schemaPath = projectFolderFor(schema, definition);
  const project = { root: dirname(schemaPath), definitions: [{ ...definition, demo, schema: schemaPath }] };

  const logs = [];
  const stream = new Writable({
    objectMode: true,
    write: (entry, _encoding, done) => done(void logs.push(entry)),
  });
  const logger = winston.createLogger({
    level: 'debug',
    transports: [new winston.transports.Stream({ stream })],
  });
  if (process.env.SOAPGATE_TEST_LOG) logger.add(new winston.transports.Console({ level: 'warn' }));

  await migrateProject(project, all);
  const running = await startGateway(project, all, { logger });
  const [service] = running.services;
  await setUpDemo(running.context, service);
  const listener = await listen(createApp(running), all);
  const credentials = JSON.parse(readFileSync(join(dataDir, 'demo-credentials.json'), 'utf8'));
  const endpoint = `${listener.url}/soap/${service.name}`;
  const client = await connect({ url: endpoint, contract: contractOf(service), keys: credentials.partners });
  const { database } = running.context;

  async function close() {
    await listener.close(5);
    const trail = await database.query('SELECT * FROM soapgate_audit').catch(() => []);
    await running.router.close();
    await created?.drop();
    if (!beside) rmSync(dataDir, { recursive: true, force: true });
    const kept = [
      ...logs.map((entry) => inspect(entry, { maxStringLength: null })),
      ...trail.flat().map(String),
    ];
    const secrets = [...Object.values<string>(client.keys), running.context.secret];
    if (kept.some((text) => secrets.some((secret) => text.includes(secret)))) {
      throw new Error('A secret reached the log or the audit trail.');
    }
  }

  /** Counts a table's rows behind the gateway's back. */
  async function count(table) {
    return Number((await database.query(`SELECT COUNT(*) FROM ${database.dialect.quote(table)}`))[0][0]);
  }

  const { context } = running;
  const origin = listener.url;
  return {
    ...client,
    origin,
    credentials,
    service,
    context,
    database,
    databaseUrl: url,
    dataDir,
    logs,
    count,
    close,
  };
}

/** The Orders example; `change` replaces keys of its definition. Calls are acme's unless `as` says otherwise. */
export function startOrders({ change, ...options } = {}) {
  return startService({ schema: ordersSchema, definition: { ...orders, ...change }, ...options });
}

/** An order for acme's seeded customer: 3 at 9.99 and 1 at 24.50. */
export function anOrder(fields = {}) {
  const lines = [
    { lineNo: 1, sku: 'SKU-1', quantity: 3 },
    { lineNo: 2, sku: 'SKU-2', quantity: 1 },
  ];
  return { number: 'PO-1', customerId: 1, lines, ...fields };
}
