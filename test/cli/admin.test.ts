import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { searchRecords } from '../../src/store/audit/search.js';
import { runCli } from '../support/cli.js';
import { startOrders } from '../support/gateway.js';
import { watchSecret } from '../support/secrets.js';

describe('soapgate admin', () => {
  let gateway;
  beforeAll(async () => {
    gateway = await startOrders();
  });
  afterAll(() => gateway.close());

  function admin(args, input?) {
    const env = { DATABASE_URL: gateway.databaseUrl, SOAPGATE_DATA_DIR: gateway.dataDir };
    return runCli(['admin', ...args], { env, input });
  }

  async function roleWith(password) {
    const body = JSON.stringify({ username: 'compliance', password: watchSecret(password) });
    return (await (await fetch(`${gateway.origin}/admin/api/session`, { method: 'POST', body })).json()).role;
  }

  it('adds an auditor who can sign in, resets the password and removes them, all on record', async () => {
    const { password } = JSON.parse(
      (await admin(['add', 'compliance', '--role', 'auditor', '--json'])).stdout,
    );
    expect(await roleWith(password)).toBe('auditor');
    expect((await admin(['list'])).stdout).toMatch(/^compliance +auditor/m);

    await admin(['reset-password', 'compliance', '--password-stdin'], 'a phrase of five words\r\n');
    expect([await roleWith(password), await roleWith('a phrase of five words')]).toEqual([
      undefined,
      'auditor',
    ]);

    await admin(['remove', 'compliance']);
    expect(await roleWith('a phrase of five words')).toBeUndefined();
    const { records } = await searchRecords(gateway.database, { id: 'compliance' });
    expect(records.map(({ operation }) => operation)).toEqual([
      'admin.remove',
      'admin.password',
      'admin.add',
    ]);
  });

  it('refuses a short password', async () => {
    expect(await admin(['add', 'support', '--password-stdin'], 'short')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('12 to 1,000 characters'),
    });
  });
});
