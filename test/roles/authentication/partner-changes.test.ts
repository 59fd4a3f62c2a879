import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import {
  addCredential,
  createPartner,
  revokeCredential,
  rotateCredential,
  setDisabled,
  updatePartner,
} from '../../../src/store/partners/manage.js';
import { sweepNonces } from '../../../src/store/partners/nonces.js';
import { listPartners } from '../../../src/store/partners/partners.js';
import { describeEachDatabase } from '../../support/databases.js';
import { startOrders } from '../../support/gateway.js';
import { expectNoSecretIn } from '../../support/secrets.js';
import { addBuyer, adminOf, digestToken, securityHeader } from './support.js';

describeEachDatabase('a change of partners', (provider) => {
  let first, second, by;
  beforeAll(async () => {
    first = await startOrders({ provider });
    second = await startOrders({ provider, beside: first });
    by = adminOf(first);
  });
  afterAll(async () => {
    try {
      expectNoSecretIn({
        'the stored credentials': await first.database.query('SELECT * FROM soapgate_credential'),
      });
      await second.close();
    } finally {
      await first.close();
    }
  });

  const outcome = async (as, key = first.keys[as]) =>
    (await second.call('customerCount', {}, { as, key })).fault?.code ?? 'ok';

  /** Moves the clock that the instances age their copies by, so that no test waits for it. */
  async function afterFiveSeconds(check) {
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 5000);
    try {
      return await check();
    } finally {
      clock.mockRestore();
      // An unknown name makes the instance read its copy again, by the true clock.
      await second.call('customerCount', {}, { as: 'nobody', key: first.keys.acme });
    }
  }

  it('lets a new partner in at once, and shuts a disabled one out within five seconds', async () => {
    await addBuyer(first, 'initech', { password: 'an old password' });
    expect(await outcome('initech')).toBe('ok');
    await setDisabled(by, 'initech', true);
    expect(await afterFiveSeconds(() => outcome('initech'))).toBe('AuthenticationFailed');
    await setDisabled(by, 'initech', false);
    expect(await outcome('initech')).toBe('ok');
  });

  it('keeps an old key for the overlap only, and a revoked one not at all', async () => {
    const old = await addBuyer(first, 'hooli');
    const next = await rotateCredential(by, 'hooli', { overlapSeconds: 3600 });
    expect([await outcome('hooli', next.key), await outcome('hooli', old)]).toEqual(['ok', 'ok']);
    const last = await rotateCredential(by, 'hooli', { overlapSeconds: 0 });
    expect([
      await outcome('hooli', last.key),
      await outcome('hooli', next.key),
      await outcome('hooli', old),
    ]).toEqual(['ok', 'AuthenticationFailed', 'AuthenticationFailed']);
    const spare = await addCredential(by, 'hooli', {});
    await revokeCredential(by, 'hooli', last.id);
    expect([await outcome('hooli', spare.key), await outcome('hooli', last.key)]).toEqual([
      'ok',
      'AuthenticationFailed',
    ]);
  });

  it('holds a partner to its expiry and its addresses, and tells only the log which', async () => {
    await addBuyer(first, 'lapsed', {}, { expiresAt: Date.now() - 1 });
    await addBuyer(first, 'remote', {}, { addresses: ['192.0.2.0/24', '2001:db8::/32'] });
    expect([await outcome('lapsed'), await outcome('remote')]).toEqual([
      'AuthenticationFailed',
      'AuthenticationFailed',
    ]);
    expect(second.logs.map(({ reason }) => reason)).toEqual(
      expect.arrayContaining(['the partner is expired', 'the address is not allowed']),
    );
    await updatePartner(by, 'lapsed', { expiresAt: null });
    await updatePartner(by, 'remote', { addresses: ['127.0.0.0/8'] });
    expect([await outcome('lapsed'), await outcome('remote')]).toEqual(['ok', 'ok']);
  });

  it('refuses on one instance a digest that another has seen', async () => {
    const headers = securityHeader(
      digestToken('digester', await addBuyer(first, 'digester', { digest: true })),
    );
    expect((await first.call('customerCount', {}, { as: null, headers })).status).toBe(200);
    await sweepNonces(first.database);
    expect((await second.call('customerCount', {}, { as: null, headers })).fault.message).toContain(
      'received before',
    );
    await rotateCredential(by, 'digester', { overlapSeconds: 0 });
    expect((await listPartners(first.database)).get('digester').credentials.map(({ kind }) => kind)).toEqual([
      'digest',
      'digest',
    ]);
  });

  it('lets nobody in on a copy that is too old and cannot be renewed', async () => {
    await first.database.execute('ALTER TABLE soapgate_credential RENAME TO soapgate_aside');
    try {
      await first.database.execute("UPDATE soapgate_meta SET value = 'changed' WHERE name = 'partners'");
      expect(await afterFiveSeconds(() => outcome('acme'))).toBe('Unavailable');
    } finally {
      await first.database.execute('ALTER TABLE soapgate_aside RENAME TO soapgate_credential');
    }
    expect(await outcome('acme')).toBe('ok');
  });

  it('refuses a wrong change whole', async () => {
    const before = [await listPartners(first.database), await first.count('soapgate_audit')];
    const add = (partner, credential?) =>
      createPartner(by, { name: 'new', role: 'buyer', ...partner }, credential);
    await expect(add({ name: 'ACME' })).rejects.toThrow('"acme" exists already');
    await expect(add({ name: 'a:b' })).rejects.toThrow("A partner's name");
    await expect(add({ addresses: ['10.0.0.0/33'] })).rejects.toThrow('"10.0.0.0/33" is not an address');
    await expect(add({}, { password: 'short' })).rejects.toThrow('at least 8');
    await expect(add({}, { password: first.keys.acme })).rejects.toThrow('belongs to "acme"');
    await expect(add({}, { certificate: 'text' })).rejects.toThrow('not an X.509 certificate');
    await expect(setDisabled(by, 'acne', true)).rejects.toThrow('did you mean "acme"');
    expect([await listPartners(first.database), await first.count('soapgate_audit')]).toEqual(before);
  });
});
