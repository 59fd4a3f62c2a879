import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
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
import { expectNoSecretIn, keepingFaults, storedTrail } from './secrets.js';

export { orders };
export const ordersSchema = readFileSync(join(root, 'prisma/schema.prisma'), 'utf8');

/**
 * A real gateway on a loopback port, on a database of its own, with a client (see `connect`).
 *
 * `schema` is the Prisma schema's text. `partners` gives each name's role; the definition's demo is the
 * default. `beside` is a running gateway whose database and data folder this instance shares.
 * Closing it fails if a key, or a password given to `watchSecret`, is in its log, its audit trail or a fault.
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
  const faults = [];
  const listener = await listen(keepingFaults(createApp(running), faults), all);
  const credentials = JSON.parse(readFileSync(join(dataDir, 'demo-credentials.json'), 'utf8'));
  const endpoint = `${listener.url}/soap/${service.name}`;
  const client = await connect({ url: endpoint, contract: contractOf(service), keys: credentials.partners });
  const { database } = running.context;

  async function close() {
    await listener.close(5);
    let trail;
    try {
      trail = await storedTrail(database);
    } finally {
      await running.router.close();
      await created?.drop();
      if (!beside) rmSync(dataDir, { recursive: true, force: true });
    }
    expectNoSecretIn({ 'the log': logs, 'the audit trail': trail, 'a fault': faults }, [
      ...Object.values(client.keys),
      credentials.admin?.password,
      running.context.secret,
      all.metricsToken,
      all.signingKey,
      all.tlsKey,
    ]);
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
