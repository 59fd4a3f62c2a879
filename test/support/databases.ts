import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openDatabase } from '../../src/persistence/database/open.js';
import { serverAddress } from '../../src/persistence/database/url.js';
import { describeUnless } from './needs.js';

/** An account that may create and drop databases. */
const servers = {
  postgresql: process.env.SOAPGATE_TEST_POSTGRES_URL ?? 'postgresql://postgres@127.0.0.1:5432/postgres',
  mysql: process.env.SOAPGATE_TEST_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/mysql',
};

const all = ['sqlite', 'postgresql', 'mysql'];

/** SOAPGATE_TEST_DATABASES narrows these, as in `sqlite,mysql`. */
export const providers = process.env.SOAPGATE_TEST_DATABASES?.split(',').map((name) => name.trim()) ?? all;
if (!providers.every((name) => all.includes(name))) {
  throw new Error(`SOAPGATE_TEST_DATABASES takes some of ${all.join(',')}`);
}

const reasons = new Map();

/** The reason to skip when no server listens for the provider, else undefined. */
export function lacksDatabase(provider) {
  if (provider === 'sqlite') return undefined;
  if (!reasons.has(provider)) {
    const { host, port } = serverAddress(servers[provider]);
    // Suites are declared synchronously, so another process does the asking.
    const probe = `net.connect(${port}, ${JSON.stringify(host)}, () => process.exit(0))`;
    const listens = spawnSync(process.execPath, ['-e', probe], { timeout: 20_000 }).status === 0;
    reasons.set(
      provider,
      listens ? undefined : `no ${provider} server at ${host}:${port} (see docs/databases.md)`,
    );
  }
  return reasons.get(provider);
}

/** Declares the suite once for each database, or for those of `only`. */
export function describeEachDatabase(name, suite, only = all) {
  for (const provider of providers.filter((it) => only.includes(it))) {
    describeUnless(lacksDatabase(provider), `${name} on ${provider}`, () => suite(provider));
  }
}

/** An empty database of the caller's own. */
export async function createDatabase(provider) {
  if (provider === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'soapgate-test-'));
    const drop = async () => rmSync(folder, { recursive: true, force: true });
    return { url: `file:${join(folder, 'test.db')}`, drop };
  }
  const name = `soapgate_test_${randomBytes(6).toString('hex')}`;
  await administer(provider, `CREATE DATABASE ${name}`);
  const url = new URL(servers[provider]);
  url.pathname = `/${name}`;
  const force = provider === 'postgresql' ? ' WITH (FORCE)' : '';
  return { url: url.href, drop: () => administer(provider, `DROP DATABASE IF EXISTS ${name}${force}`) };
}

async function administer(provider, sql) {
  const server = await openDatabase(servers[provider]);
  try {
    await server.execute(sql);
  } finally {
    await server.close();
  }
}
