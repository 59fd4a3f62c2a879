import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { initProject } from '../../../src/cli/init/project-files.js';
import { buildProject, loadProject } from '../../../src/server/project.js';
import { runCli, serveCli, temporaryFolder } from '../../support/cli.js';
import { envelope } from '../../support/messages.js';
import { root } from '../../support/needs.js';

const tutorial = readFileSync(join(root, 'docs/from-a-wsdl.md'), 'utf8');
const [setUp, [serve, call]] = Array.from(tutorial.matchAll(/```sh\n(.*?)\n```/gs), ([, block]) =>
  block.split('\n').map((line) =>
    line
      .match(/"[^"]*"|'[^']*'|\S+/g)
      .map((word) => word.replace(/^["']|["']$/g, ''))
      .slice(1),
  ),
);
const handler = /```ts\n(track: .*?)\n```/s.exec(tutorial)[1];
const example = join(root, 'examples/shipping');

const folders = [];
afterAll(() => folders.forEach((it) => rmSync(it, { recursive: true })));

function folderWith(...parts) {
  const folder = temporaryFolder();
  for (const part of parts) cpSync(join(example, part), join(folder, part), { recursive: true });
  folders.push(folder);
  return folder;
}

function edit(path, from, to) {
  const text = readFileSync(path, 'utf8');
  expect(text).toMatch(from);
  writeFileSync(path, text.replace(from, to));
}

describe('the tutorial for a WSDL', () => {
  let cwd, server, key;
  beforeAll(async () => {
    cwd = folderWith('wsdl');
    for (const args of setUp) {
      const { code, stdout, stderr } = await runCli(args, { cwd });
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      key = stdout.trim().split(/\s/).at(-1);
    }
    edit(join(cwd, 'handlers.ts'), /track: \{.*?\n {2}\},/s, handler);
    server = await serveCli(serve.slice(1), { cwd });
  });
  afterAll(async () => expect(await server?.stop()).toBe(0));

  async function track() {
    const body =
      '<trackingRequest xmlns="urn:soapgate:example:shipping"><trackingNum>1Z999</trackingNum></trackingRequest>';
    const headers = { 'content-type': 'text/xml', authorization: `Basic ${btoa(`acme:${key}`)}` };
    return (
      await fetch(`${server.origin}/soap/Shipping`, { method: 'POST', headers, body: envelope({ body }) })
    ).text();
  }
  const reloads = () => server.logs.filter(({ message }) => message.includes('reloaded'));

  it('answers its call', async () => {
    const args = call.map((word) => (word === '$KEY' ? key : word));
    const { stdout, stderr } = await runCli(args, { cwd, env: { PORT: new URL(server.origin).port } });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual({ orderNumber: 'PO-1000', status: 'IN_TRANSIT' });
  });

  it('keeps the last good version while a file is wrong, then reloads without failing a call', async () => {
    edit(join(cwd, 'handlers.ts'), 'track:', 'trak:');
    await expect
      .poll(reloads, { timeout: 60_000 })
      .toMatchObject([{ error: expect.stringContaining('handlers.trak') }]);
    expect(await track()).toContain('IN_TRANSIT');

    edit(join(cwd, 'handlers.ts'), /trak:(.*)IN_TRANSIT/s, 'track:$1DELIVERED');
    while (reloads().length < 2) expect(await track()).toMatch(/IN_TRANSIT|DELIVERED/);
    expect(await track()).toContain('DELIVERED');
  });
});

describe('init --from-wsdl', () => {
  it('writes nothing for a WSDL that cannot be served, or over a file', async () => {
    const [encoded, taken] = [folderWith('wsdl'), folderWith('wsdl', 'handlers.ts')];
    edit(join(encoded, 'wsdl/shipping.wsdl'), /"document"(.*?)"literal"/s, '"rpc"$1"encoded"');
    const init = (folder) => initProject(folder, 'Shipping', { fromWsdl: 'wsdl/shipping.wsdl' });
    await expect(init(encoded)).rejects.toThrow('rpc/encoded (track) is not supported');
    await expect(init(taken)).rejects.toThrow('There is a handlers.ts here already');
    expect([readdirSync(encoded), existsSync(join(taken, 'soapgate.config.ts'))]).toEqual([['wsdl'], false]);
  });

  it("writes types that its handlers and the example's fit, and a wrong answer does not", async () => {
    const fresh = folderWith('wsdl', 'prisma');
    await initProject(fresh, 'Shipping', { fromWsdl: 'wsdl/shipping.wsdl' });
    const filled = folderWith('wsdl', 'prisma', 'handlers.ts', 'soapgate.config.ts');
    await buildProject(await loadProject(join(filled, 'soapgate.config.ts')), 'sqlite');
    cpSync(join(filled, 'handlers.ts'), join(filled, 'wrong.ts'));
    edit(join(filled, 'wrong.ts'), 'status: shipment.status', "status: 'LOST'");

    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      target: 'ES2023',
      module: 'preserve',
      types: ['node'],
      typeRoots: [join(root, 'node_modules/@types')],
      paths: {
        soapgate: [
          join(root, process.env.SOAPGATE_TEST_BUILT === 'true' ? 'dist/index.d.ts' : 'src/index.ts'),
        ],
      },
    };
    const include = [fresh, filled].map((it) => join(it, '*.ts'));
    writeFileSync(join(filled, 'tsconfig.json'), JSON.stringify({ compilerOptions, include }));
    const output = await new Promise<string>((resolve) =>
      execFile(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], { cwd: filled }, (_, out) =>
        resolve(out),
      ),
    );
    expect(output.match(/^\S+(?=\(\d+,\d+\): error)/gm), output).toEqual(['wrong.ts']);
    expect(output).toContain('"LOST"');
  });
});
