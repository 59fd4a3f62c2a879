import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { settingVariables } from '../../src/server/settings.js';
import { serviceShape } from '../../src/service/definition.js';
import { defaultLimits } from '../../src/service/limits.js';
import { stacks } from '../interop/partner-programs.js';
import { temporaryFolder } from '../support/cli.js';
import { startOrders } from '../support/gateway.js';
import { describeUnless, lacksCommand, root } from '../support/needs.js';

const read = (path) => readFileSync(join(root, path), 'utf8');

describe("the partner's guide places an order", () => {
  const folder = temporaryFolder();
  let gateway;
  beforeAll(async () => {
    gateway = await startOrders();
  });
  afterAll(async () => {
    await gateway.close();
    rmSync(folder, { recursive: true });
  });

  const curl = {
    lacks: () => lacksCommand('curl', 'curl', '--version'),
    build: (_wsdl, _folder, path) => ['sh', path],
  };
  for (const [language, file, stack] of [
    ['sh', 'order.sh', curl],
    ['python', 'order.py', stacks.zeep],
    ['php', 'order.php', stacks.PHP],
    ['java', 'PlaceOrder.java', stacks.Java],
    ['csharp', 'PlaceOrder.cs', stacks['C#']],
  ]) {
    describeUnless(stack.lacks(), `in ${language}`, () => {
      it('as it is printed', async () => {
        const blocks = [
          ...read('docs/partners.md').matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 'gs')),
        ];
        // The second Python block goes on from the first.
        const snippet = blocks
          .slice(0, language === 'python' ? 2 : 1)
          .map(([, code]) => code)
          .join('');
        writeFileSync(join(folder, file), snippet.replace('http://127.0.0.1:8080', gateway.origin));
        const [command, ...args] = await stack.build(`${gateway.url}?wsdl`, folder, join(folder, file));
        const env = { ...process.env, SOAPGATE_KEY: gateway.keys.acme };
        const { stdout } = await promisify(execFile)(command, args, { env });
        expect(stdout).toContain('29.97');
        if (language === 'python') expect(stdout).toContain("['PO-3', 'PO-2']");
      });
    });
  }
});

describe('the manual', () => {
  const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((it) =>
    it.endsWith('.md'),
  );
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it('has no broken link, and the README leads to every page', () => {
    const broken = pages.flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)].flatMap(([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page} ${link}`;
      }),
    );
    expect(broken).toEqual([]);
    expect(pages.slice(1).filter((page) => !read('README.md').includes(page))).toEqual([]);
  });

  it.each([
    ['docs/settings.md', Object.values(settingVariables).map(({ variable }) => variable)],
    ['docs/faults.md', Object.keys(defaultLimits)],
    ['docs/definition.md', Object.keys(serviceShape.shape)],
    ['docs/definition.md', Object.keys(serviceShape.shape.repositories.unwrap().valueType.shape)],
  ])('lists every name in %s', (page, names) => {
    expect(names.length).toBeGreaterThan(10);
    expect(names.filter((name) => !read(page).includes(`\`${name}\``))).toEqual([]);
  });
});
