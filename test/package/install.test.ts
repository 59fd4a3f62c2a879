import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { temporaryFolder } from '../support/cli.js';
import { describeUnless, lacksCommand, root } from '../support/needs.js';

const reason =
  process.env.CI === 'true'
    ? lacksCommand('git', 'git', '--version')
    : 'it installs from the npm registry, which takes minutes; CI=true runs it';

describeUnless(reason, 'the package, installed in an empty folder', () => {
  let folder, env;
  const run = async (cwd, command, ...args) =>
    (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 26 })).stdout;

  beforeAll(async () => {
    folder = temporaryFolder();
    const inherited = Object.entries(process.env).filter(
      ([name]) =>
        !/^(SOAPGATE_|DATABASE_URL|PORT$|HOST$|NODE_ENV$|npm_(?!config_)|npm_config_(local_)?prefix)/.test(
          name,
        ),
    );
    // better-sqlite3 takes the checkout's binary as its prebuilt one, instead of compiling it three times.
    env = { ...Object.fromEntries(inherited), npm_config_better_sqlite3_local_prebuilds: folder };
    const sqlite = join(root, 'node_modules/better-sqlite3');
    const { version } = JSON.parse(readFileSync(join(sqlite, 'package.json'), 'utf8'));
    const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}`;
    await run(sqlite, 'tar', 'czf', join(folder, `${name}.tar.gz`), 'build/Release/better_sqlite3.node');
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  const sources = {
    'a tarball': async () => {
      const packed = await run(root, 'npm', 'pack', '--json', '--pack-destination', folder);
      const [{ filename, files }] = JSON.parse(packed);
      const tops = new Set(files.map(({ path }) => path.split('/')[0]));
      expect([...tops].sort()).toEqual(['LICENSE', 'README.md', 'bin', 'dist', 'package.json']);
      return join(folder, filename);
    },
    'a git URL': async () => `git+${pathToFileURL(root).href.replace(/\/$/, '')}`,
  };

  it.each(Object.keys(sources))(
    'from %s, serves a call and types a definition',
    { timeout: 600_000 },
    async (source) => {
      const project = join(folder, source);
      mkdirSync(project);
      writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
      await run(project, 'npm', 'install', '--no-audit', '--prefer-offline', await sources[source]());
      const command = join(project, 'node_modules/.bin/soapgate');
      const soapgate = (...args) => run(project, command, ...args);
      await soapgate('init', '--name', 'Desk');
      await soapgate('migrate');
      const { key } = JSON.parse(await soapgate('partner', 'add', 'acme', '--role', 'partner', '--json'));

      const server = spawn(command, ['serve'], { cwd: project, env: { ...env, PORT: '0' } });
      const closed = once(server, 'close');
      try {
        let origin;
        for await (const line of createInterface({ input: server.stdout })) {
          if ((origin = JSON.parse(line).url)) break;
        }
        const call = [
          'call',
          'ticketSave',
          '{"entity": {"subject": "Grüße"}}',
          '--url',
          `${origin}/soap/Desk`,
        ];
        expect(await soapgate(...call, '--partner', 'acme', '--key', key)).toContain('"subject": "Grüße"');
      } finally {
        server.kill();
      }
      expect((await closed)[0]).toBe(0);

      const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--skipLibCheck'];
      const check = () =>
        run(project, process.execPath, ...tsc, '--module', 'nodenext', 'soapgate.config.ts');
      await check();
      const config = join(project, 'soapgate.config.ts');
      writeFileSync(config, readFileSync(config, 'utf8').replace("version: 'version'", "version: 'verison'"));
      await expect(check()).rejects.toMatchObject({ stdout: expect.stringContaining('verison') });
    },
  );
});
