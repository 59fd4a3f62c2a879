import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { durationSeconds } from '../../src/cli/partner-options.js';
import {
  digestToken,
  lacksOpenssl,
  makeCertificate,
  securityHeader,
} from '../roles/authentication/support.js';
import { runCli } from '../support/cli.js';
import { startOrders } from '../support/gateway.js';
import { describeUnless } from '../support/needs.js';
import { expectNoSecretIn, watchSecret } from '../support/secrets.js';

let gateway;
beforeAll(async () => (gateway = await startOrders()));
afterAll(() => gateway.close());

function run(line, input?) {
  const env = { DATABASE_URL: gateway.databaseUrl, SOAPGATE_DATA_DIR: gateway.dataDir };
  return runCli(['partner', ...(Array.isArray(line) ? line : line.split(' '))], { env, input });
}

async function partner(line, input?) {
  const { code, stdout, stderr } = await run(line, input);
  expect([code, stderr]).toEqual([0, '']);
  return stdout;
}

async function listed(name) {
  const lines = (await partner('list --json')).trimEnd().split('\n');
  expectNoSecretIn({ 'the list': lines });
  return lines.map((line) => JSON.parse(line)).find((it) => it.name === name);
}

const outcome = async (as, key) => (await gateway.call('customerCount', {}, { as, key })).fault?.code ?? 'ok';
const refused = (as, key) =>
  vi.waitFor(async () => expect(await outcome(as, key)).toBe('AuthenticationFailed'), {
    timeout: 20_000,
    interval: 200,
  });

describe('soapgate partner', () => {
  it('takes a partner through its life while the gateway runs, and audits each step', async () => {
    const added = JSON.parse(
      await partner(
        'add initech --role buyer --owner acme --allow 127.0.0.0/8,::1 --expires 2999-01-31 --calls-per-second 50 --json',
      ),
    );
    expect(added).toEqual({ name: 'initech', key: expect.stringMatching(/^sg_/) });
    expect(await gateway.result('customerCount', {}, { as: 'initech', key: added.key })).toBe('1');

    const [key] = /sg_\S+/.exec(await partner('rotate initech --overlap 2h'));
    expect([await outcome('initech', key), await outcome('initech', added.key)]).toEqual(['ok', 'ok']);
    const { credentials, ...settings } = await listed('initech');
    expect(settings).toMatchObject({
      role: 'buyer',
      owner: 'acme',
      status: 'active',
      expiresAt: '2999-01-31T00:00:00.000Z',
      addresses: ['127.0.0.0/8', '::1'],
      callsPerSecond: 50,
    });
    const [old, next] = credentials;
    expect((Date.parse(old.expiresAt) - Date.parse(next.createdAt)) / 3_600_000).toBeCloseTo(2, 1);

    await partner(`revoke initech ${old.id}`);
    await refused('initech', added.key);
    expect(await outcome('initech', key)).toBe('ok');
    await partner('disable initech');
    await refused('initech', key);
    await partner('update initech --allow any --expires never --calls-per-second none');
    expect(await partner('list')).toMatch(new RegExp(`initech +buyer +disabled +\\S* +any +${next.id} +key`));
    await partner('enable initech');
    expect(await outcome('initech', key)).toBe('ok');

    const actions = await gateway.database.query(
      "SELECT operation FROM soapgate_audit WHERE operation LIKE 'partner.%' ORDER BY id",
    );
    expect(actions.flat()).toEqual(
      ['add', 'rotate', 'revoke', 'disable', 'update', 'enable'].map((it) => `partner.${it}`),
    );
  });

  it('takes a password on standard input, and neither prints nor stores it as it is', async () => {
    const password = watchSecret('pässword from 1998');
    const printed = await partner('add-credential globex --password-stdin --digest', `${password}\r\n`);
    const headers = securityHeader(digestToken('globex', password));
    expect(await gateway.result('customerCount', {}, { as: null, headers })).toBe('0');
    expectNoSecretIn({
      output: [printed],
      table: await gateway.database.query('SELECT * FROM soapgate_credential'),
    });
  });

  it('exits with one message at a mistake, and changes nothing', async () => {
    const before = await gateway.count('soapgate_audit');
    for (const [line, message] of [
      ['add hooli --role byer', 'no role "byer"; did you mean "buyer"'],
      ['update acme --expires 2027-02-30', 'Expected 2027-01-31'],
      ['revoke acme', 'or --all'],
    ]) {
      const { code, stdout, stderr } = await run(line);
      expect([code, stdout, stderr.trimEnd().split('\n')]).toEqual([
        1,
        '',
        [expect.stringContaining(message)],
      ]);
    }
    expect(await gateway.count('soapgate_audit')).toBe(before);
  });

  it('reads durations', () => {
    expect(['0', '90s', '30m', ' 24h', '7d'].map(durationSeconds)).toEqual([0, 90, 1800, 86_400, 604_800]);
    for (const wrong of ['', '5', '-1h', '1.5h', '1w'])
      expect(() => durationSeconds(wrong)).toThrow('Expected a duration');
  });
});

describeUnless(lacksOpenssl(), 'soapgate partner --certificate', () => {
  it('registers a certificate until it expires, and refuses a private key', async () => {
    const { certFile } = makeCertificate(gateway.dataDir, 'signer', 'ec');
    await partner(['add-credential', 'acme', '--certificate', certFile]);
    const { kind, expiresAt } = (await listed('acme')).credentials.at(-1);
    expect([kind, Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000)]).toEqual(['certificate', 2]);
    const { stderr } = await run([
      'add-credential',
      'acme',
      '--certificate',
      join(gateway.dataDir, 'signer.key'),
    ]);
    expect(stderr).toBe('soapgate: That is not an X.509 certificate in PEM or DER.\n');
  });
});
