import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import winston from 'winston';
import { createApp } from '../../../src/server/app.js';
import { setUpDemo } from '../../../src/server/demo.js';
import { startGateway } from '../../../src/server/gateway.js';
import { listen } from '../../../src/server/listen.js';
import { migrateProject } from '../../../src/server/migrate-project.js';
import { readSettings } from '../../../src/server/settings.js';
import { temporaryFolder } from '../../support/cli.js';
import { createDatabase } from '../../support/databases.js';
import { envelope, readResponse, versions } from '../../support/messages.js';

/** A gateway for any number of services, whose partners sign in with HTTP Basic. Its files go in `root`. */
export async function startServices(definitions, { provider = 'sqlite', root = temporaryFolder() } = {}) {
  const created = await createDatabase(provider);
  const settings = readSettings({ databaseUrl: created.url, dataDir: join(root, 'data'), port: 0 }, {});
  const logs = [];
  const stream = new Writable({
    objectMode: true,
    write: (entry, _encoding, done) => done(void logs.push(entry)),
  });
  const logger = winston.createLogger({ transports: [new winston.transports.Stream({ stream })] });
  await migrateProject({ root, definitions }, settings);
  const running = await startGateway({ root, definitions }, settings, { logger });
  await setUpDemo(running.context, running.services[0]);
  const listener = await listen(createApp(running), settings);
  const keys = JSON.parse(readFileSync(join(root, 'data/demo-credentials.json'), 'utf8')).partners;
  const urlOf = (service = definitions[0].name) => `${listener.url}/soap/${service}`;

  /** `answer` is the Body's element, and `blocks` the header blocks, as plain text by local name. */
  async function post(
    body,
    { as = 'acme', service, headers, version = '1.1', http }: Record<string, never> = {},
  ) {
    const response = await fetch(urlOf(service), {
      method: 'POST',
      body: envelope({ version, headers, body }),
      headers: {
        'content-type': versions[version].mediaType,
        authorization: `Basic ${btoa(`${as}:${keys[as]}`)}`,
        ...http,
      },
    });
    const text = await response.text();
    const name = /Body><(?:\w+:)?(\w+)/.exec(text)?.[1];
    return {
      status: response.status,
      text,
      ...(text && readResponse(text, name ? [{ output: { name } }] : [])),
    };
  }

  async function close() {
    await listener.close(5);
    await running.router.close();
    await created.drop();
    rmSync(root, { recursive: true });
  }
  return { root, urlOf, keys, logs, post, database: running.context.database, close };
}
