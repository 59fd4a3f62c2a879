import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { buildProject, loadProject } from '../../src/server/project.js';
import { contractOf } from '../../src/server/service-contract.js';
import { connect } from './client.js';
import { root } from './needs.js';
import { expectNoSecretIn } from './secrets.js';

/** `npm test` has built the command; a bare vitest run takes it from the source. */
const entry =
  process.env.SOAPGATE_TEST_BUILT === 'true'
    ? [join(root, 'bin/soapgate.js')]
    : [
        '--import',
        pathToFileURL(join(root, 'node_modules/tsx/dist/loader.mjs')).href,
        join(root, 'src/cli/main.ts'),
      ];

export function temporaryFolder() {
  return mkdtempSync(join(tmpdir(), 'soapgate-'));
}

export function spawnCli(args, { cwd = root, env = {}, nodeOptions = [] } = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(SOAPGATE_|DATABASE_URL|PORT$|HOST$)/.test(name),
  );
  return spawn(process.execPath, [...nodeOptions, ...entry, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
}

/** Runs `soapgate` to its end. */
export async function runCli(args, { input = '', ...options } = {}) {
  const child = spawnCli(args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.end(input);
  const [code] = await once(child, 'close');
  return { code, ...output };
}

/** Starts `soapgate serve` as a process, on a free port unless PORT is given, and waits until it listens. */
export async function serveCli(args, { env, ...options } = {}) {
  const child = spawnCli(['serve', ...args], { ...options, env: { PORT: '0', ...env } });
  const closed = once(child, 'close');
  const server = { child, logs: [], stderr: '', origin: '', stop };
  child.stderr.setEncoding('utf8').on('data', (text) => (server.stderr += text));
  server.origin = await new Promise((resolve, reject) => {
    createInterface({ input: child.stdout }).on('line', (line) => {
      const logged = JSON.parse(line);
      server.logs.push(logged);
      if (logged.message === 'listening') resolve(logged.url);
    });
    closed.then(() => reject(new Error(`soapgate serve ended: ${server.stderr}`)));
  });

  /** Gives the exit code. */
  async function stop(signal = 'SIGTERM') {
    child.kill(signal);
    const [code] = await closed;
    expectNoSecretIn({ 'the log': [server.logs, server.stderr] }, [env?.SOAPGATE_SECRET]);
    return code;
  }
  return server;
}

let ordersContract;

/** The Orders example as a process, with a client (see `connect`). `env` must name SOAPGATE_DATA_DIR. */
export async function serveOrders({ args = [], ...options }) {
  const server = await serveCli(['--demo', ...args], options);
  ordersContract ??= loadProject(join(root, 'soapgate.config.ts'))
    .then((project) => buildProject(project, 'sqlite'))
    .then(([{ service }]) => contractOf(service));
  const credentials = JSON.parse(
    readFileSync(join(options.env.SOAPGATE_DATA_DIR, 'demo-credentials.json'), 'utf8'),
  );
  const url = `${server.origin}/soap/Orders`;
  return Object.assign(
    server,
    await connect({ url, contract: await ordersContract, keys: credentials.partners }),
  );
}
