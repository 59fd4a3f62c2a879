import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Decimal } from '../../../src/values/decimal.js';
import { play, stacks } from '../../interop/partner-programs.js';
import { temporaryFolder } from '../../support/cli.js';
import { describeUnless, lacksCommand } from '../../support/needs.js';
import { startServices } from './support.js';

// Each stack describes a service of its own. Clients are made from that file, and then given the gateway's address.

const source = (name) => fileURLToPath(new URL(`stacks/${name}`, import.meta.url));
const [python] = stacks.zeep.build();
const jaxws = process.env.SOAPGATE_TEST_JAXWS ?? '/usr/share/jaxws/lib/*';
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout;

const service = (name, namespace, wsdl, handlers) => ({
  name,
  namespace,
  wsdl,
  handlers,
  security: { challenge: true },
  roles: { partner: { operations: 'all' } },
  demo: { partners: { acme: 'partner' } },
});

/** `describe` writes the WSDLs in a folder. Gives what runs a client's command against the gateway. */
function serving(definitions, describe) {
  const setting = { root: '', call };
  let gateway;
  beforeAll(async () => {
    setting.root = temporaryFolder();
    await describe(setting.root);
    gateway = await startServices(definitions, setting);
  });
  afterAll(() => gateway?.close());

  function call(command, name = definitions[0].name) {
    const wsdl = join(setting.root, definitions[0].wsdl);
    return play(command, {
      scenario: gateway.urlOf(name),
      wsdl,
      version: '1.1',
      partner: 'acme',
      key: gateway.keys.acme,
    });
  }
  return setting;
}

describeUnless(lacksCommand('python3-spyne', python, '-c', 'import spyne'), "Spyne's WSDL", () => {
  const seen = [];
  const stock = service('Stock', 'urn:stock', 'stock.wsdl', {
    reserve: {
      write: true,
      run({ items, count }, { headers, fault }) {
        if (count === 0n) throw fault('OutOfStock', {}, { message: 'None left' });
        seen.push([count, headers.Session.locale]);
        return { reserveResult: items };
      },
    },
    label: { run: ({ sku, expires }) => `${sku} until ${expires}` },
  });
  const { call } = serving([stock], async (root) =>
    writeFileSync(join(root, stock.wsdl), await run(root, python, source('spyne_service.py'))),
  );
  const both = { first: 'A Grüße <&> 12345678901234.5678', label: 'B until 2030-01-31' };

  describeUnless(stacks.zeep.lacks(), 'with zeep', () => {
    it('serves wrapped and bare operations, a subtype, a header and a fault', async () => {
      expect(await call([python, source('stock_client.py')])).toEqual({
        ...both,
        second: 'Perishable 2030-01-31',
        fault: 'None left {urn:stock}OutOfStock',
      });
      expect(seen).toContainEqual([2n ** 70n, 'de']);
    });
  });

  describeUnless(stacks.PHP.lacks(), 'with PHP', () => {
    it('serves wrapped and bare operations, and a header', async () => {
      expect(await call(['php', source('stock-client.php')])).toEqual(both);
      expect(seen).toContainEqual([1n, 'de']);
    });
  });
});

describeUnless(stacks.Java.lacks(), "JAX-WS's WSDLs", () => {
  const notes = [];
  const billing = service('Billing', 'urn:billing', 'Billing/BillingService.wsdl', {
    pay: {
      write: true,
      run({ payment }, { headers, responseHeaders, fault }) {
        if (!payment) throw fault('Declined', { retryDays: 3 }, { message: 'Nothing to pay' });
        responseHeaders.trace = `${headers.trace} and back`;
        return { return: payment[0] };
      },
    },
    batch: { write: true, run: ({ note }) => void notes.push(note) },
  });
  const rates = service('Rates', 'urn:rates', 'Rates/RatesService.wsdl', {
    convert: { run: ({ amount, currencies }) => ({ return: Decimal.mul(amount, currencies.item.length) }) },
  });
  const setting = serving([billing, rates], async (root) => {
    await run(
      root,
      'javac',
      '-J-XX:TieredStopAtLevel=1',
      '-proc:none',
      '-cp',
      jaxws,
      '-d',
      '.',
      source('Billing.java'),
      source('Rates.java'),
    );
    for (const name of ['Billing', 'Rates']) {
      mkdirSync(join(root, name));
      await run(root, 'wsgen', '-cp', '.', '-wsdl', '-d', name, '-r', name, `old.${name}`);
    }
  });

  it('serve document and rpc styles, a subtype, a header, a fault and a one-way call to wsimport clients', async () => {
    const folder = join(setting.root, 'client');
    mkdirSync(folder);
    await run(folder, 'wsimport', '-Xnocompile', join(setting.root, rates.wsdl));
    const command = await stacks.Java.build(
      join(setting.root, billing.wsdl),
      folder,
      source('BillingClient.java'),
    );
    expect(await setting.call(command, '')).toEqual({
      paid: '9223372036854775807 12345678901234.5678 Grüße <&>',
      trace: 'out and back',
      fault: 'Nothing to pay 3',
      converted: '0.3',
    });
    await expect.poll(() => notes).toEqual(['tonight']);
  });
});

describeUnless(stacks['C#'].lacks(), "Mono's WSDL", () => {
  const depot = service('Depot', 'urn:depot', 'depot.wsdl', {
    Store: {
      run({ parcel }, { headers, responseHeaders }) {
        responseHeaders.Route = { Via: `${headers.Route.Via}, York` };
        return { StoreResult: parcel };
      },
    },
    Ping: { run: () => undefined },
  });
  const setting = serving([depot], async (root) => {
    await run(root, 'mcs', '-r:System.Web.Services', '-out:Depot.exe', source('Depot.cs'));
    await run(root, 'mono', 'Depot.exe', depot.wsdl);
  });

  it('serves a choice, a nil, open content and a header to a C# client', async () => {
    const command = await stacks['C#'].build(
      join(setting.root, depot.wsdl),
      setting.root,
      source('DepotClient.cs'),
    );
    expect(await setting.call(command)).toEqual({
      parcel: 'True False 1.25',
      extra: 'urn:notes keep dry',
      route: 'Hull, York',
    });
  });
});
