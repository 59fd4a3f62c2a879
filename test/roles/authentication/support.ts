import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { findRecord } from '../../../src/store/audit/search.js';
import { createPartner } from '../../../src/store/partners/manage.js';
import { escape } from '../../support/messages.js';
import { lacksCommand } from '../../support/needs.js';
import { watchSecret } from '../../support/secrets.js';

export const wss = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-';
export const wsse = `${wss}wssecurity-secext-1.0.xsd`;
export const wsu = `${wss}wssecurity-utility-1.0.xsd`;
const profile = `${wss}username-token-profile-1.0`;

export const lacksOpenssl = () => lacksCommand('openssl', 'openssl', 'version');

export const adminOf = ({ database, context }) => ({
  database,
  secret: () => context.secret,
  admin: 'tester',
});

/** Adds a buyer, and gives its secret, which the gateway and its client then look out for. */
export async function addBuyer(gateway, name, credential = {}, settings = {}) {
  const { key } = await createPartner(adminOf(gateway), { name, role: 'buyer', ...settings }, credential);
  const secret = key ?? credential.password;
  if (secret) gateway.keys[name] = watchSecret(secret);
  return secret;
}

export const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();

export function securityHeader(content, attributes = '') {
  return `<o:Security xmlns:o="${wsse}" xmlns:u="${wsu}" ${attributes}>${content}</o:Security>`;
}

export function timestamp(from = 0, until = 300) {
  return `<u:Timestamp u:Id="time"><u:Created>${inSeconds(from)}</u:Created><u:Expires>${inSeconds(until)}</u:Expires></u:Timestamp>`;
}

export function plainToken(name, password, more = '') {
  return `<o:UsernameToken><o:Username>${name}</o:Username><o:Password Type="${profile}#PasswordText">${escape(password)}</o:Password>${more}</o:UsernameToken>`;
}

export function digestToken(name, password, { nonce = randomBytes(16), created = inSeconds(0) } = {}) {
  const digest = createHash('sha1').update(nonce).update(created).update(password).digest('base64');
  watchSecret(digest);
  return (
    `<o:UsernameToken><o:Username>${name}</o:Username><o:Password Type="${profile}#PasswordDigest">${digest}</o:Password>` +
    `<o:Nonce>${nonce.toString('base64')}</o:Nonce><u:Created>${created}</u:Created></o:UsernameToken>`
  );
}

export function basic(name, password, charset = 'utf8') {
  const encoded = Buffer.from(`${name}:${password}`, charset).toString('base64');
  watchSecret(encoded);
  return { authorization: `Basic ${encoded}` };
}

/** WS-Security's own code in a fault of either version. */
export const securityCodeOf = ({ text }) => new RegExp(`xmlns:code="${wsse}">code:(\\w+)<`).exec(text)?.[1];

export const recordOf = (gateway, reply) => findRecord(gateway.database, reply.receipt);

export async function expectRefusedAndAudited(gateway, reply, code) {
  expect([reply.fault?.code, securityCodeOf(reply)]).toEqual(['AuthenticationFailed', code]);
  expect(await recordOf(gateway, reply)).toMatchObject({
    outcome: 'fault',
    faultCode: 'AuthenticationFailed',
  });
}

/** A self-signed certificate for 127.0.0.1, with its key. */
export function makeCertificate(folder, name, type = 'rsa') {
  const [keyFile, certFile] = [join(folder, `${name}.key`), join(folder, `${name}.pem`)];
  const key = type === 'ec' ? ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'] : ['rsa:2048'];
  const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
  const files = ['-keyout', keyFile, '-out', certFile];
  execFileSync('openssl', ['req', '-x509', '-nodes', '-days', '2', '-newkey', ...key, ...subject, ...files], {
    stdio: 'ignore',
  });
  return { keyFile, certFile, key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8') };
}
