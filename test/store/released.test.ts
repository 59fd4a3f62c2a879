import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { storeFormat } from '../../src/store/migrate.js';
import { idempotencyKey, transaction } from '../support/messages.js';
import { openPayments, payment, released } from './released/payments.js';

const formats = readdirSync(released).filter((name) => name.startsWith('format-'));

it('has a fixture of the current format', () => {
  expect(formats, 'run test/store/release-store.ts').toContain(`format-${storeFormat}`);
});

describe.each(formats)('a store of %s', (format) => {
  const facts = JSON.parse(readFileSync(join(released, format, 'facts.json'), 'utf8'));
  let project, server;
  beforeAll(async () => {
    project = openPayments(join(released, format));
    server = await project.serve(facts.keys);
  });
  afterAll(async () => {
    await server.stop();
    rmSync(project.cwd, { recursive: true });
  });

  it('keeps its partners, their rows and its admin', async () => {
    expect(await server.call('globex', 'paymentCount')).toMatch(/result>1</);
    expect(await server.call('initech', 'paymentCount')).toContain('may not sign in');
    const body = JSON.stringify({ username: 'admin', password: facts.password });
    const headers = { 'content-type': 'application/json' };
    const session = await fetch(`${server.origin}/admin/api/session`, { method: 'POST', headers, body });
    expect(await session.json()).toHaveProperty('token');
  });

  it('answers a repeated write as it did then', async () => {
    const again = payment('Grüße &amp; 支払', '1234567890.12');
    expect(await server.call('acme', 'paymentSave', again, idempotencyKey('first'))).toBe(facts.firstAnswer);
  });

  it('commits its staged transaction, and has every change in the feed', async () => {
    expect(await server.call('acme', 'endTransaction', '', transaction('open', 'COMMIT'))).toMatch(
      /amount>0.07</,
    );
    await expect
      .poll(() => server.call('acme', 'paymentChangesSince'), { timeout: 10_000 })
      .toMatch(/1234567890.12.*0\.07/s);
  });

  it('still holds each audit record, and verifies against the checkpoint of the time', async () => {
    const records = (await project.soapgate('audit', 'export')).split('\n').map((line) => JSON.parse(line));
    expect(facts.records.length).toBeGreaterThan(8);
    for (const record of facts.records)
      expect(records.find(({ id }) => id === record.id)).toMatchObject(record);
    await project.soapgate('audit', 'verify', '--checkpoint', facts.checkpoint);
  });

  it('has a contract that no partner of the time would find broken', async () => {
    await expect(
      project.soapgate('wsdl', '--check', join(released, format, 'Payments.wsdl')),
    ).resolves.toBeTruthy();
  });
});
