import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { networkOf } from '../../../src/roles/authentication/guessing.js';
import { createSignIn } from '../../../src/roles/authentication/sign-in.js';
import { generateKey } from '../../../src/store/partners/secrets.js';
import { startOrders } from '../../support/gateway.js';
import {
  addBuyer,
  basic,
  digestToken,
  expectRefusedAndAudited,
  inSeconds,
  plainToken,
  recordOf,
  securityCodeOf,
  securityHeader,
  timestamp,
} from './support.js';

const password = 'Grüße & <más>: 1';
let gateway, keys;
beforeAll(async () => {
  gateway = await startOrders({ settings: { trustProxy: '127.0.0.1' } });
  keys = gateway.keys;
  await addBuyer(gateway, 'digester', { digest: true });
  await addBuyer(gateway, 'veteran', { password });
  await addBuyer(gateway, 'old-digester', { password: 'correct horse battery', digest: true });
});
afterAll(() => gateway.close());

let sources = 0;
/** Each call claims an address of its own through the trusted proxy header, unless it is given one. */
function count({ http, ...options } = {}) {
  const from = { 'x-forwarded-for': `192.0.2.${++sources % 250}` };
  return gateway.call('customerCount', {}, { as: null, ...options, http: { ...from, ...http } });
}
const withToken = (content, options?) => count({ headers: securityHeader(content), ...options });
const partnerOf = async (reply) =>
  reply.status === 200 ? (await recordOf(gateway, reply)).partner : reply.fault.message;

describe('a UsernameToken', () => {
  const nonce = '<o:Nonce>c2FtcGxl</o:Nonce>';
  it.each([
    ['of the type PasswordText', () => securityHeader(plainToken('acme', keys.acme))],
    ['with no Type', () => securityHeader(plainToken('acme', keys.acme).replace(/ Type="[^"]*"/, ''))],
    [
      'with a nonce and Created beside a plain password',
      () => securityHeader(plainToken('acme', keys.acme, `${nonce}<u:Created>${inSeconds(0)}</u:Created>`)),
    ],
    [
      'with its children in any order',
      () =>
        securityHeader(
          `<o:UsernameToken>${nonce}<o:Password>${keys.acme}</o:Password><o:Username>acme</o:Username></o:UsernameToken>${timestamp()}`,
        ),
    ],
    ['that must be understood', () => securityHeader(plainToken('acme', keys.acme), 'e:mustUnderstand="1"')],
    [
      'from a clock that is half a minute off',
      () => securityHeader(timestamp(30, 330) + plainToken('acme', keys.acme)),
    ],
  ])('is accepted %s', async (_, headers) => {
    for (const version of ['1.1', '1.2'])
      expect((await count({ headers: headers(), version })).result).toBe('1');
  });

  it('has its digest taken over the decoded nonce and Created exactly as sent', async () => {
    const forms = [
      inSeconds(0),
      inSeconds(3600).replace('Z', '4567+01:00'),
      ` ${inSeconds(0).replace(/\..*/, '')}\n`,
    ];
    for (const created of forms) {
      const nonce = Buffer.concat([Buffer.from([0xff, 0x00, 0x80]), randomBytes(13)]);
      expect(
        await partnerOf(await withToken(digestToken('digester', keys.digester, { nonce, created }))),
      ).toBe('digester');
    }
  });

  it('works with a password from an older system, plain or as a digest', async () => {
    expect(await partnerOf(await withToken(plainToken('veteran', password)))).toBe('veteran');
    const http = { 'x-forwarded-for': '198.51.100.1' };
    for (const token of [digestToken, digestToken, plainToken]) {
      expect(await partnerOf(await withToken(token('old-digester', keys['old-digester']), { http }))).toBe(
        'old-digester',
      );
      expect((await withToken(token('old-digester', 'a wrong guess'), { http })).status).toBe(500);
    }
  });

  it('is refused and audited when its digest is replayed, however it is disguised', async () => {
    const [nonce, created] = [Buffer.from('ends in a space '), inSeconds(0)];
    const send = (parts) => withToken(digestToken('digester', keys.digester, parts));
    const replies = await Promise.all([1, 2, 3].map(() => send({ nonce, created })));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 500, 500]);
    for (const parts of [
      { nonce, created },
      { nonce, created: inSeconds(1) },
      { nonce: nonce.subarray(0, -1), created: ` ${created}` },
    ]) {
      const reply = await send(parts);
      await expectRefusedAndAudited(gateway, reply, 'FailedAuthentication');
      expect(reply.fault.message).toContain('received before');
    }
  });

  it.each([
    ['an expired timestamp', 'MessageExpired', () => timestamp(-200, -100) + plainToken('acme', keys.acme)],
    [
      'a timestamp from the future',
      'MessageExpired',
      () => timestamp(120, 400) + plainToken('acme', keys.acme),
    ],
    [
      'an old digest',
      'MessageExpired',
      () => digestToken('digester', keys.digester, { created: inSeconds(-400) }),
    ],
    [
      'a Created that is no time',
      'InvalidSecurity',
      () => digestToken('digester', keys.digester, { created: 'today' }),
    ],
    [
      'a nonce that is not base64',
      'InvalidSecurityToken',
      () => digestToken('digester', keys.digester).replace('<o:Nonce>', '$&*'),
    ],
    [
      'a digest without a nonce',
      'InvalidSecurityToken',
      () => digestToken('digester', keys.digester).replace(/<o:Nonce>.*Nonce>/, ''),
    ],
    ['a digest of a key that is only hashed', 'FailedAuthentication', () => digestToken('acme', keys.acme)],
    ['a wrong password', 'FailedAuthentication', () => plainToken('acme', keys.globex)],
    [
      'an unknown password type',
      'UnsupportedSecurityToken',
      () => plainToken('acme', keys.acme).replace('PasswordText', 'Other'),
    ],
    [
      'a name alone',
      'InvalidSecurity',
      () => '<o:UsernameToken><o:Username>acme</o:Username></o:UsernameToken>',
    ],
    [
      'a second token',
      'InvalidSecurity',
      () => plainToken('acme', keys.acme) + plainToken('globex', keys.globex),
    ],
  ])('is refused and audited with %s, as %s', async (_, code, content) => {
    for (const version of ['1.1', '1.2'])
      await expectRefusedAndAudited(gateway, await withToken(content(), { version }), code);
  });

  it('gets a timestamp back if it came with one, as WCF demands', async () => {
    const { blocks } = await withToken(timestamp() + plainToken('acme', keys.acme));
    expect(Date.parse(blocks.Security.Timestamp.Expires)).toBeGreaterThan(Date.now());
    expect((await withToken(plainToken('acme', keys.acme))).blocks.Security).toBeUndefined();
  });
});

describe('HTTP Basic', () => {
  it('is accepted unasked, in UTF-8 and in ISO-8859-1', async () => {
    expect(await partnerOf(await count({ http: basic('acme', keys.acme) }))).toBe('acme');
    for (const charset of ['utf8', 'latin1']) {
      expect(await partnerOf(await count({ http: basic('veteran', password, charset) }))).toBe('veteran');
    }
  });

  it('is asked for with a 401 only at ?basic or after a wrong try, with the fault as the body', async () => {
    const replies = [
      await count(),
      await count({ version: '1.2' }),
      await count({ to: `${gateway.url}?basic` }),
      await count({ http: basic('acme', generateKey()) }),
    ];
    expect(replies.map(({ status }) => status)).toEqual([500, 400, 401, 401]);
    for (const { fault, status, headers } of replies) {
      expect(fault.code).toBe('AuthenticationFailed');
      expect(headers.get('www-authenticate')).toBe(
        status === 401 ? 'Basic realm="Orders", charset="UTF-8"' : null,
      );
    }
  });
});

describe('signing in', () => {
  it('answers an unknown name just as it answers a wrong key', async () => {
    const answers = [];
    for (const as of ['nobody', 'acme', 'veteran', 'digester']) {
      const reply = await count({ as, key: 'not the right one' });
      answers.push(`${reply.status} ${reply.text.replace(/[\da-f-]{36}/g, '')}`);
    }
    expect(new Set(answers).size).toBe(1);
    expect(answers[0]).toContain('AuthenticationFailed');
  });

  it('takes several credentials only if all are right and of one partner', async () => {
    expect(
      (await withToken(plainToken('acme', keys.acme), { as: 'acme', http: basic('acme', keys.acme) })).result,
    ).toBe('1');
    const refused = [
      await count({ as: 'acme', http: basic('globex', keys.globex) }),
      await withToken(plainToken('globex', keys.globex), { as: 'acme' }),
      await withToken('<o:UsernameToken><o:Username>globex</o:Username></o:UsernameToken>', { as: 'acme' }),
      await withToken(plainToken('acme', generateKey()), { as: 'acme' }),
    ];
    expect(refused.map(({ fault }) => fault?.code)).toEqual(Array(4).fill('AuthenticationFailed'));
  });

  it('answers right credentials ahead of the guesses that the same address sent before them', async () => {
    const http = { 'x-forwarded-for': '203.0.113.9' };
    const answered = [];
    const send = (as, key) => count({ as, key, http }).then(({ status }) => answered.push(status));
    expect((await count({ as: 'veteran', http })).status).toBe(200);
    await Promise.all(Array.from({ length: 30 }, () => send('acme', generateKey())));
    answered.length = 0;
    await Promise.all([
      send('acme', generateKey()),
      send('veteran', 'a wrong guess'),
      send('acme', keys.acme),
      send('veteran', password),
    ]);
    expect(answered).toEqual([200, 200, 500, 500]);
  });

  it("checks a partner's password in its turn while another address has many waiting", async () => {
    const answered = [];
    const send = (key, from) =>
      count({ as: 'veteran', key, http: { 'x-forwarded-for': from } }).then(({ status }) =>
        answered.push(status),
      );
    const guesses = Array.from({ length: 8 }, (_, index) => send(`wrong guess ${index}`, '203.0.113.10'));
    await Promise.race(guesses);
    await Promise.all([...guesses, send(password, '203.0.113.11')]);
    expect(answered.indexOf(200)).toBeGreaterThan(0);
    expect(answered.indexOf(200)).toBeLessThan(6);
  });

  it('needs no database call for a generated key, once the partners have been read', async () => {
    const query = vi.fn((...parameters) => gateway.database.query(...parameters));
    const database = Object.assign(Object.create(gateway.database), { query });
    const signIn = createSignIn({ ...gateway.context, database, repeat() {} });
    const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    try {
      for (const name of ['acme', 'globex', 'digester']) {
        const claims = [{ method: 'authenticate', name, password: keys[name] }];
        expect(await signIn({ source: '127.0.0.1' }, claims)).toMatchObject({ name });
        expect(query).toHaveBeenCalledTimes(2);
      }
    } finally {
      clock.mockRestore();
    }
  });

  it('counts an IPv6 /64 as one source', () => {
    expect(['2001:db8::1', '2001:db8:0:0:a:b:c:d', '2001:db8:0:1::1'].map(networkOf)).toEqual([
      '2001:db8:0:0',
      '2001:db8:0:0',
      '2001:db8:0:1',
    ]);
  });

  it('follows what a service accepts, and challenges where it says so', async () => {
    const strict = await startOrders({
      beside: gateway,
      change: { security: { accept: ['basic'], policy: 'basic' } },
    });
    try {
      const call = (options) => strict.call('customerCount', {}, { as: null, ...options });
      expect((await call({ http: basic('acme', keys.acme) })).result).toBe('1');
      expect((await call({})).status).toBe(401);
      expect((await call({ as: 'acme' })).fault.message).toMatch(
        /does not accept a sec:authenticate.*sign in with HTTP Basic/,
      );
      expect(securityCodeOf(await call({ headers: securityHeader(plainToken('acme', keys.acme)) }))).toBe(
        'UnsupportedSecurityToken',
      );
      expect(strict.wsdl).toContain('<sp:HttpBasicAuthentication/>');
      expect(strict.wsdl.match(/<wsp:PolicyReference [^>]*URI="#SecurityPolicy"/g)).toHaveLength(2);
    } finally {
      await strict.close();
    }
  });
});
