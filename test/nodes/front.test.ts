import { rmSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from 'vitest';
import { SignedXml } from 'xml-crypto';
import { findRecord } from '../../src/store/audit/search.js';
import {
  basic,
  lacksOpenssl,
  makeCertificate,
  plainToken,
  securityHeader,
} from '../roles/authentication/support.js';
import { temporaryFolder } from '../support/cli.js';
import { ordersSchema, startService } from '../support/gateway.js';
import { authenticate, envelope } from '../support/messages.js';
import { describeUnless } from '../support/needs.js';
import { answering, partOf, post, startRecorder, textOf } from './servers.js';

const wsdl = new URL('../../examples/older-service/stock.wsdl', import.meta.url);
const body = '<getStock xmlns="urn:example:stock"/>';
const answer = envelope({ body: '<s:units>7</s:units>' }).replace(
  '<e:Envelope',
  '$& xmlns:s="urn:example:stock"',
);

describeUnless(lacksOpenssl(), 'an intermediary that authenticates', () => {
  let folder, next, front, identity;
  beforeAll(async () => {
    folder = temporaryFolder();
    identity = makeCertificate(folder, 'front', 'rsa');
    next = await startRecorder();
    const definition = {
      name: 'Front',
      namespace: 'urn:test:front',
      repositories: {},
      forwardTo: { url: next.url, wsdl, httpHeaders: { 'X-Api-Key': 'of the front' } },
      roles: { buyer: { operations: 'all' }, slow: { operations: 'all', limits: { callsPerSecond: 0.001 } } },
    };
    const settings = { signingKey: identity.key, signingCert: identity.cert };
    const partners = { acme: 'buyer', snail: 'slow', outsider: 'other' };
    front = await startService({ schema: ordersSchema, definition, partners, settings });
  });
  beforeEach(() => void Object.assign(next, { last: undefined, reply: answering(answer) }));
  afterAll(async () => {
    next?.close();
    await front?.close();
    rmSync(folder, { recursive: true });
  });

  const as = (name) => authenticate(name, front.keys[name]);
  const call = (headers, http?) => post(front.url, envelope({ headers, body }), { http });

  it.each([
    ['sec:authenticate', () => call(as('acme'))],
    [
      'a UsernameToken',
      () => call(securityHeader(plainToken('acme', front.keys.acme), 'e:mustUnderstand="1"')),
    ],
    ['HTTP Basic', () => call('', basic('acme', front.keys.acme))],
  ])('keeps the credentials in %s from the next node', async (_, send) => {
    const { text } = await send();
    expect([next.last.text, next.last.headers.authorization]).toEqual([envelope({ body }), undefined]);
    expect(next.last.headers['x-api-key']).toBe('of the front');
    expect(await findRecord(front.database, textOf(text, 'id'))).toMatchObject({
      partner: 'acme',
      operation: 'getStock',
      outcome: 'ok',
    });
  });

  it("leaves the receiver's credentials alone when it is given its own", async () => {
    const inner = securityHeader(plainToken('inner', 'for the receiver'));
    await call(as('acme').replace('>', ' e:actor="http://security.example/authenticator">') + inner);
    expect(next.last.text).toBe(envelope({ headers: inner, body }));
  });

  it('holds partners to their roles and limits', async () => {
    await call(as('snail'));
    next.last = undefined;
    const codes = [await call(as('snail')), await call(as('outsider'))].map(({ text }) =>
      textOf(text, 'code'),
    );
    expect([...codes, next.last]).toEqual(['RateLimited', 'AccessDenied', undefined]);
  });

  it("signs the next node's answer on request", async () => {
    const { text } = await call(`${as('acme')}<signResponse xmlns="http://security.example/version1"/>`);
    const check = new SignedXml({ publicCert: identity.cert });
    check.loadSignature(/<ds:Signature .*<\/ds:Signature>/s.exec(text)[0]);
    expect(check.checkSignature(text)).toBe(true);
    expect(partOf(text, 'Body').map((it) => [it.namespaceURI, it.textContent])).toEqual([
      ['urn:example:stock', '7'],
    ]);
  });

  it('does not deny a forwarded call that it cannot record', async () => {
    await front.database.execute('ALTER TABLE soapgate_audit RENAME TO soapgate_audit_away');
    onTestFinished(() => front.database.execute('ALTER TABLE soapgate_audit_away RENAME TO soapgate_audit'));
    expect(textOf((await call(as('acme'))).text, 'faultstring')).toContain('may have been processed');
  });
});
