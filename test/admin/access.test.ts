import supertest from 'supertest';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { removeAdmin, setPassword } from '../../src/store/admins/admins.js';
import { searchRecords } from '../../src/store/audit/search.js';
import { listPartners } from '../../src/store/partners/partners.js';
import { anOrder, startOrders } from '../support/gateway.js';
import { watchSecret } from '../support/secrets.js';
import { hire, seal } from './staff.js';

let gateway, admin, auditor, write, asAdmin;

const http = () => supertest(gateway.origin);
const csrfIn = ({ text }) => /name="csrf" value="([^"]+)"/.exec(text)[1];
const cookieIn = ({ headers }) => headers['set-cookie'][0].split(';')[0];
const latest = async (filter) => (await searchRecords(gateway.database, filter)).records[0];

async function postSignIn(fields, headers = {}) {
  const form = await http().get('/admin/sign-in');
  const request = http()
    .post('/admin/sign-in')
    .set({ cookie: cookieIn(form), ...headers });
  return request.type('form').send({ csrf: csrfIn(form), ...fields });
}

async function signIn(who) {
  const cookie = cookieIn(await postSignIn(who));
  watchSecret(cookie.split('=')[1]);
  const get = (path) => http().get(`/admin/${path}`).set({ cookie });
  const csrf = csrfIn(await get(''));
  const post = (path, fields) =>
    http()
      .post(`/admin/${path}`)
      .set({ cookie })
      .type('form')
      .send({ csrf, ...fields });
  return { get, post, cookie, csrf };
}

beforeAll(async () => {
  gateway = await startOrders({ settings: { trustProxy: 'loopback' } });
  [admin, auditor] = [await hire(gateway, 'support', 'admin'), await hire(gateway, 'compliance', 'auditor')];
  write = await gateway.call('purchaseOrderSave', { entity: anOrder() });
  await seal(gateway);
  asAdmin = await signIn(admin);
});
beforeEach(() => gateway.database.execute('DELETE FROM soapgate_admin_attempt').then(() => undefined));
afterAll(() => gateway.close());

describe('signing in', () => {
  it("opens nothing to a partner's key, however it is sent", async () => {
    const key = gateway.keys.acme;
    const ways = [
      {},
      { authorization: `Bearer ${key}` },
      { authorization: `Basic ${btoa(`acme:${key}`)}` },
      { cookie: `soapgate_session=${key}` },
      { cookie: `soapgate_session=${key.slice(3)}` },
    ];
    const queries = [
      'audit',
      `audit/${write.receipt}`,
      `audit/${write.receipt}/proof`,
      'history',
      'partners',
      'operations',
    ];
    for (const headers of ways) {
      for (const path of [...queries, '', 'audit-export', 'audit-tail', 'partners/acme', 'deliveries']) {
        await http()
          .get(`/admin/${path}`)
          .set(headers)
          .expect(303)
          .expect('location', /sign-in/);
      }
      for (const path of [...queries, 'overview', 'status', 'audit/export', 'audit/tail', 'dead-letters']) {
        await http().get(`/admin/api/${path}`).set(headers).expect(401);
      }
    }
    for (const username of ['acme', admin.username]) {
      expect((await postSignIn({ username, password: key })).status).toBe(401);
      await http().post('/admin/api/session').send({ username, password: key }).expect(401);
    }
  });

  it('sets a cookie that scripts cannot read, Secure over HTTPS, and records the sign-in', async () => {
    const { headers } = await postSignIn(admin, { 'x-forwarded-proto': 'https' });
    expect(headers['set-cookie']).toEqual([
      expect.stringMatching(/^soapgate_session=.*HttpOnly; SameSite=Lax; Secure$/),
    ]);
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';/,
    );
    expect(await latest({ operation: 'admin.signIn' })).toMatchObject({ admin: 'support', outcome: 'ok' });
  });

  it('returns to the page that was asked for, and never to another site', async () => {
    const target = async (next) =>
      new URL((await postSignIn({ ...admin, next })).headers.location, 'http://gateway.test/admin/sign-in');
    expect((await target('audit?partner=acme')).href).toBe('http://gateway.test/admin/audit?partner=acme');
    for (const next of ['//elsewhere.test', 'https://elsewhere.test'])
      expect((await target(next)).host).toBe('gateway.test');
  });

  it('stops an address after ten failures', async () => {
    const statuses = [];
    for (let tries = 0; tries < 10; tries++)
      statuses.push((await postSignIn({ ...admin, password: 'wrong' })).status);
    expect(statuses).toEqual(Array(10).fill(401));
    expect((await postSignIn(admin)).status).toBe(429);
    expect((await postSignIn(admin, { 'x-forwarded-for': '192.0.2.9' })).status).toBe(303);
  });

  it.each([
    ['signing out', (session) => session.post('sign-out')],
    ['a new password', (_, name) => setPassword(gateway.database, 'test', name, 'another long password')],
    ['removal', (_, name) => removeAdmin(gateway.database, 'test', name)],
  ])('ends a session on %s', async (how, end) => {
    const name = how.replaceAll(' ', '-');
    const session = await signIn(await hire(gateway, name, 'admin'));
    await end(session, name);
    await session.get('audit').expect(303);
  });
});

describe('forms', () => {
  const partner = { name: 'initech', role: 'buyer' };

  it("are refused without the session's token, or from another site", async () => {
    await asAdmin.post('partners', { ...partner, csrf: '' }).expect(403);
    await asAdmin.post('partners', { ...partner, csrf: (await signIn(admin)).csrf }).expect(403);
    await asAdmin.post('partners', partner).set('sec-fetch-site', 'cross-site').expect(403);
    expect((await postSignIn({ ...admin, csrf: 'stale' })).status).toBe(403);
    expect((await listPartners(gateway.database)).has('initech')).toBe(false);
  });

  it('let an auditor read and verify, and change nothing', async () => {
    const { get, post } = await signIn(auditor);
    expect((await get('partners/acme').expect(200)).text).not.toMatch(/Rotate|Disable|Revoke|Add address/);
    await post('verify').expect(303);
    await post('partners', partner).expect(403);
    await post('partners/acme', { do: 'disable' }).expect(403);
    await post('deliveries', { do: 'discard', id: 1 }).expect(403);
  });

  it('name what is wrong, and keep what was typed', async () => {
    await asAdmin
      .post('partners', { name: 'ACME', role: 'buyer' })
      .expect(400, /exists already[^]*value="ACME"/);
    await asAdmin.post('partners', { name: 'initech' }).expect(400, /Choose a role for/);
    await asAdmin.post('partners/acme', { do: 'revoke' }).expect(400, /no credential of that id/);
    await asAdmin
      .post('partners/acme', { do: 'addAddress', url: 'mailto:x' })
      .expect(400, /http or https URL/);
    await asAdmin.post('deliveries', { do: 'resend', id: 99 }).expect(400, /no such dead letter/);
    await asAdmin.get('audit?key=7').expect(400, /value="7"[^]*needs an/);
    await asAdmin.get('audit?from=2026-02-30').expect(400, /is a time such as/);
    await asAdmin.get('audit/%E0').expect(400);
    await asAdmin.get('partners/nobody').expect(404);
  });
});

describe('the JSON API', () => {
  it('answers the same queries to a bearer token, and not to a cookie', async () => {
    const { token } = (await http().post('/admin/api/session').send(auditor).expect(200)).body;
    const get = (path) => http().get(`/admin/api/${path}`).auth(watchSecret(token), { type: 'bearer' });
    const json = async (path) => (await get(path).expect(200)).body;
    const found = { records: [{ id: write.receipt }] };
    expect(await json('audit?partner=acme&entity=OrderLine')).toMatchObject(found);
    expect(await json('audit/tail?partner=acme&position=0')).toMatchObject(found);
    expect(await json(`history?entity=PurchaseOrder&key=${write.result.id}`)).toMatchObject(found);
    expect(await json(`audit/${write.receipt}`)).toMatchObject({ operation: 'purchaseOrderSave' });
    expect(await json(`audit/${write.receipt}/related`)).toEqual({ records: [] });
    expect(Object.keys(await json(`audit/${write.receipt}/proof`))).toEqual([
      'format',
      'facts',
      'sequence',
      'path',
      'checkpoint',
      'chain',
    ]);
    expect((await json('overview?period=1h&partner=acme')).total).toMatchObject({ calls: 1, faults: 0 });
    expect((await json('status')).sealed).toBeGreaterThan(0);
    expect(await json('dead-letters')).toEqual({ deadLetters: [] });
    const operations = Object.fromEntries((await json('operations')).operations.map((it) => [it.name, it]));
    expect(Object.keys(operations)).toContain('productCount');
    expect(operations.purchaseOrderSaveOneWay).toMatchObject({
      kind: 'write',
      partnerRoles: ['buyer', 'backoffice'],
    });
    expect(operations.purchaseOrderSave.sample).toContain('<number>');
    expect(operations.purchaseOrderSave.sample).not.toMatch(/<id>|<version>/);
    expect(operations.purchaseOrderFindById.sample).toContain('<id>');
    expect(operations.productSave.sample).toContain('<sku>');
    expect(Object.keys((await json('partners')).partners[0].credentials[0])).toEqual([
      'id',
      'kind',
      'createdAt',
    ]);
    await get('audit/export?format=csv&partner=acme').expect(200, new RegExp(write.receipt));
    expect(await latest({ operation: 'audit.export' })).toMatchObject({ admin: 'compliance' });
    await get('audit?partnr=acme').expect(400, /did you mean/);
    await asAdmin.get('api/audit').expect(401);
    await http().delete('/admin/api/session').auth(token, { type: 'bearer' }).expect(204);
    await get('audit').expect(401);
  });
});

describe('a record that was tampered with', () => {
  it.each([
    ['an edited diff', `details = REPLACE(details, '"quantity":3', '"quantity":9')`],
    ['an edited fact', `facts = REPLACE(facts, 'acme', 'globex')`],
    ['removed details', 'details = NULL'],
    ['details of another shape', `details = '{"changes":[{"action":7}],"request":{}}'`],
    ['facts that are not JSON', `facts = 'x'`],
  ])('says so and gives no proof, and verification names it: %s', async (_, assignment) => {
    const { database } = gateway;
    const [stored] = await database.query('SELECT facts, details FROM soapgate_audit WHERE id = ?', [
      write.receipt,
    ]);
    await asAdmin.get(`audit/${write.receipt}`).expect(200, /Untouched since/);
    await database.execute(`UPDATE soapgate_audit SET ${assignment} WHERE id = ?`, [write.receipt]);
    try {
      await asAdmin.get(`audit/${write.receipt}`).expect(200, /does not match the signed tree/);
      await asAdmin.get(`audit/${write.receipt}/proof`).expect(409);
      await asAdmin.get('audit?partner=acme').expect(200);
      await asAdmin.post('verify');
      await expect
        .poll(async () => (await asAdmin.get('')).text)
        .toMatch(new RegExp(`failed verification[^]*${write.receipt}`));
    } finally {
      await database.execute('UPDATE soapgate_audit SET facts = ?, details = ? WHERE id = ?', [
        ...stored,
        write.receipt,
      ]);
    }
  });
});
