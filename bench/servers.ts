// Starts each of the compared servers as a process of its own, with its output in a file.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, openSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { root } from '../test/support/needs.js';
import { prisma } from '../test/support/prisma-client.js';

const peers = join(root, 'bench/peers');
const soapgate = [process.execPath, join(root, 'bin/soapgate.js'), 'serve'];

const peerAudit = `model PeerAudit {
  id        BigInt   @id @default(autoincrement())
  at        DateTime @default(now())
  partner   String
  operation String
}`;

/** Adds the peers' audit table, and generates their Prisma Client from the example's schema. */
export async function preparePeers({ database, folder }) {
  await database.runScript([
    'CREATE TABLE "PeerAudit" (id bigserial PRIMARY KEY, at timestamp(3) NOT NULL DEFAULT now(), partner text NOT NULL, operation text NOT NULL)',
  ]);
  const models = readFileSync(join(root, 'prisma/schema.prisma'), 'utf8').replace('"sqlite"', '"postgresql"');
  const generator = 'generator client {\n  provider = "prisma-client-js"\n  output = "client"\n}';
  writeFileSync(join(folder, 'schema.prisma'), [generator, models, peerAudit].join('\n'));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  await prisma(folder, ['generate', '--schema', 'schema.prisma']);
}

function compileJava({ folder }) {
  const jars = [
    'eclipselink',
    'eclipselink-jpa-2.1-spec',
    'org.eclipse.persistence.jpa.jpql',
    'asm-all',
    'antlr3-runtime',
    'HikariCP',
    'slf4j-api',
    'slf4j-nop',
    'postgresql',
  ];
  const classes = join(folder, 'java');
  const path = [classes, '/usr/share/jaxws/lib/*', ...jars.map((name) => `/usr/share/java/${name}.jar`)].join(
    ':',
  );
  cpSync(join(peers, 'java'), classes, { recursive: true });
  const sources = readdirSync(classes).filter((name) => name.endsWith('.java'));
  execFileSync('javac', ['-proc:none', '-cp', path, '-d', '.', ...sources], {
    cwd: classes,
    stdio: 'inherit',
  });
  return ['java', '-Dsun.net.httpserver.nodelay=true', '-Duser.timezone=UTC', '-cp', path, 'peer.Server'];
}

export const commands = {
  soapgate: () => soapgate,
  'soapgate-2-workers': () => [...soapgate, '--workers', '2'],
  'strong-soap': () => [process.execPath, join(peers, 'prisma-server.js'), 'strong-soap'],
  'node-soap': () => [process.execPath, join(peers, 'prisma-server.js'), 'soap'],
  java: compileJava,
  limit: () => [process.execPath, join(peers, 'limit.js')],
};

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

function jdbcUrl(databaseUrl) {
  const { host, pathname, username, password } = new URL(databaseUrl);
  return `jdbc:postgresql://${host}${pathname}?user=${username}&password=${password}&stringtype=unspecified&reWriteBatchedInserts=true`;
}

/** A figure of /proc/<pid>/status in megabytes, summed over a process and its workers. */
function megabytes(pid, name) {
  const workers = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  const [, kibibytes] = new RegExp(`${name}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return workers.reduce((sum, worker) => sum + megabytes(worker, name), (kibibytes * 1024) / 1e6);
}

export async function startServer(name, orders) {
  const [command, ...args] = commands[name](orders);
  const [port, logPath] = [await freePort(), join(orders.folder, `${name}.log`)];
  const log = openSync(logPath, 'w');
  const forPeers = {
    PARTNER_KEY: orders.key,
    PRISMA_CLIENT: join(orders.folder, 'client'),
    JDBC_URL: jdbcUrl(orders.url),
  };
  const env = { ...process.env, ...orders.env, ...forPeers, PORT: port, NODE_ENV: 'production' };
  const child = spawn(command, args, { cwd: root, env, stdio: ['ignore', log, log] });
  const [origin, closed] = [`http://127.0.0.1:${port}`, once(child, 'close')];
  const answers = () =>
    fetch(`${origin}/soap/Orders?wsdl`).then(
      (it) => it.text().then(() => true),
      () => false,
    );
  while (!(await answers())) {
    if (child.exitCode !== null) throw new Error(`${name} ended: ${readFileSync(logPath, 'utf8')}`);
    await sleep(200);
  }
  return {
    name,
    origin,
    memory: () => megabytes(child.pid, 'VmRSS'),
    peakMemory: () => megabytes(child.pid, 'VmHWM'),
    resetPeak: () => writeFileSync(`/proc/${child.pid}/clear_refs`, '5'),
    stop: () => (child.kill(), closed),
  };
}
