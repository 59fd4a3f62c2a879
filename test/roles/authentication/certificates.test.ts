import { X509Certificate } from 'node:crypto';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { SignedXml } from 'xml-crypto';
import { canonicalize } from '../../../src/roles/authentication/canonical.js';
import { play, stacks } from '../../interop/partner-programs.js';
import { temporaryFolder } from '../../support/cli.js';
import { startOrders } from '../../support/gateway.js';
import { idempotencyKey } from '../../support/messages.js';
import { describeUnless, lacksCommand } from '../../support/needs.js';
import {
  addBuyer,
  expectRefusedAndAudited,
  lacksOpenssl,
  makeCertificate,
  recordOf,
  securityHeader,
  timestamp,
  wss,
  wsu,
} from './support.js';

const exclusive = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const sha1 = {
  signature: 'http://www.w3.org/2000/09/xmldsig#rsa-sha1',
  digest: 'http://www.w3.org/2000/09/xmldsig#sha1',
};
const sha256 = {
  signature: 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256',
  digest: 'http://www.w3.org/2001/04/xmlenc#sha256',
};

describe('the canonical form', () => {
  it('orders prefixes by code point, and keeps every character', () => {
    const prefixes = { 'SOAP-ENV': 'urn:s', ns1: 'urn:n', unused: 'urn:u' };
    expect(
      canonicalize(
        '<SOAP-ENV:Body ns1:b="2" a="1">\r\n<![CDATA[<\u2028]]><!-- c --></SOAP-ENV:Body>',
        prefixes,
      ),
    ).toBe(
      '<SOAP-ENV:Body xmlns:SOAP-ENV="urn:s" xmlns:ns1="urn:n" a="1" ns1:b="2">\n&lt;\u2028</SOAP-ENV:Body>',
    );
  });
});

describeUnless(lacksOpenssl(), 'a partner with a certificate', () => {
  let folder, gateway, own, signer, stranger, settings;
  beforeAll(async () => {
    folder = temporaryFolder();
    [own, signer, stranger] = ['gateway', 'signer', 'stranger'].map((name) => makeCertificate(folder, name));
    settings = { signingKey: own.key, signingCert: own.cert };
    gateway = await startOrders({ settings });
    await addBuyer(gateway, 'signer', { certificate: signer.cert });
  });
  afterAll(async () => {
    await gateway?.close();
    rmSync(folder, { recursive: true });
  });

  let serial = 0;
  /** Signed by xml-crypto's own signer, which the gateway does not use. */
  function signed({
    by = signer,
    name = 'Signed',
    stamp = timestamp(),
    parts = ['Body', 'Timestamp'],
    methods = sha256,
    keyInfo,
    headers = '',
    version,
  } = {}) {
    const entity = { name, email: `${++serial}@example.com` };
    const message = gateway.message(
      'customerSave',
      { entity },
      { as: null, version, headers: headers + securityHeader(stamp) },
    );
    const xml = new SignedXml({
      idMode: 'wssecurity',
      privateKey: by.key,
      publicCert: by.cert,
      canonicalizationAlgorithm: exclusive,
      signatureAlgorithm: methods.signature,
      getKeyInfoContent: keyInfo && (() => keyInfo),
    });
    for (const part of parts) {
      xml.addReference({
        xpath: `//*[local-name()='${part}']`,
        transforms: [exclusive],
        digestAlgorithm: methods.digest,
        inclusiveNamespacesPrefixList: ['xsi'],
      });
    }
    xml.computeSignature(message, {
      prefix: 'ds',
      location: { reference: "//*[local-name()='Security']", action: 'append' },
    });
    return xml.getSignedXml();
  }

  function isSignedByGateway(xml) {
    const check = new SignedXml({ publicCert: own.cert });
    check.loadSignature(/<ds:Signature .*<\/ds:Signature>/s.exec(xml)[0]);
    return check.checkSignature(xml) && check.getSignedReferences().some((it) => it.startsWith('<soap:Body'));
  }

  /** Ways to get another Body run under a signature. */
  function forgeries(message) {
    const [body] = /<[\w-]+:Body.*:Body>/s.exec(message);
    const changed = body.replace('Signed', 'Forged');
    const anonymous = changed.replace(/ \w+:Id="[^"]*"/, '');
    const wrapped = `<w:wrapper xmlns:w="urn:wrapper">${body}</w:wrapper>`;
    const moving = (moved, running, before = /<\/[\w-]+:Header>/) =>
      message.replace(body, running).replace(before, (end) => moved + end);
    return [
      message.replace(body, changed),
      moving(wrapped, anonymous),
      moving(wrapped, changed),
      moving(body, anonymous),
      moving(body, changed),
      moving(body, anonymous, /<\/\w+:Security>/),
    ];
  }

  async function expectForgeriesRefused(message) {
    const before = await gateway.count('Customer');
    for (const forgery of forgeries(message))
      await expectRefusedAndAudited(gateway, await gateway.post(forgery), 'FailedCheck');
    expect(await gateway.count('Customer')).toBe(before);
    expect((await gateway.post(message)).result).toMatchObject({ name: 'Signed', partner: 'signer' });
    await expectRefusedAndAudited(gateway, await gateway.post(message), 'FailedAuthentication');
  }

  it.each(['1.1', '1.2'])('signs a message in SOAP %s, and gets a signed answer', async (version) => {
    const reply = await gateway.post(signed({ version }), { version });
    expect(reply.result.partner).toBe('signer');
    expect((await recordOf(gateway, reply)).credential).toMatch(/^signature:/);
    expect([
      isSignedByGateway(reply.text),
      isSignedByGateway(reply.text.replace('>Signed<', '>Other<')),
    ]).toEqual([true, false]);
  });

  it('is refused and audited when the Body was changed or moved, or the message is replayed', () =>
    expectForgeriesRefused(signed()));

  it('cannot have a signed header block or timestamp put where it has no effect', async () => {
    const lax = await startOrders({
      beside: gateway,
      change: { security: { requireSignedTimestamp: false } },
    });
    const move = (message, part, before) =>
      message.replace(part, '').replace(before, (place) => part.exec(message)[0] + place);
    try {
      const headers = idempotencyKey('moved').replace('>', ` xmlns:u="${wsu}" u:Id="key">`);
      const stamp = timestamp().replace('<u:Timestamp', `$& xmlns:u="${wsu}"`);
      const message = signed({ headers, stamp, parts: ['Body', 'Timestamp', 'idempotencyKey'] });
      for (const moved of [
        move(message, /<idempotencyKey.*<\/idempotencyKey>/, '</o:Security>'),
        move(message, /<u:Timestamp.*<\/u:Timestamp>/, '</e:Header>'),
      ]) {
        await expectRefusedAndAudited(lax, await lax.post(moved), 'FailedCheck');
      }
      expect((await lax.post(message)).result.partner).toBe('signer');
    } finally {
      await lax.close();
    }
  });

  it('has an MTOM attachment checked as part of the Body', async () => {
    const message = signed({ name: btoa('Signed') });
    const include = '<Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:part"/>';
    const root = `Content-Type: application/xop+xml; type="text/xml"\r\n\r\n${message.replace(btoa('Signed'), include)}`;
    async function send(content) {
      const body = `--edge\r\n${root}\r\n--edge\r\nContent-ID: <part>\r\n\r\n${content}\r\n--edge--\r\n`;
      const headers = { 'content-type': 'multipart/related; type="application/xop+xml"; boundary=edge' };
      return (await fetch(gateway.url, { method: 'POST', body, headers })).text();
    }
    expect(await send('Forged')).toContain('Body was changed after it was signed');
    expect(await send('Signed')).toContain(`<name>${btoa('Signed')}</name>`);
  });

  it('may name its certificate by thumbprint, or by issuer and serial number', async () => {
    const { fingerprint, serialNumber } = new X509Certificate(signer.cert);
    const thumbprint = Buffer.from(fingerprint.replaceAll(':', ''), 'hex').toString('base64');
    const references = [
      `<KeyIdentifier ValueType="http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1">${thumbprint}</KeyIdentifier>`,
      `<ds:X509Data><ds:X509IssuerSerial><ds:X509IssuerName>CN=signer</ds:X509IssuerName><ds:X509SerialNumber>${BigInt(`0x${serialNumber}`)}</ds:X509SerialNumber></ds:X509IssuerSerial></ds:X509Data>`,
    ];
    for (const reference of references) {
      const keyInfo = `<SecurityTokenReference xmlns="${wss}wssecurity-secext-1.0.xsd">${reference}</SecurityTokenReference>`;
      expect((await gateway.post(signed({ keyInfo }))).result.partner).toBe('signer');
    }
  });

  it.each([
    ['by a certificate that nobody registered', 'FailedAuthentication', () => signed({ by: stranger })],
    [
      "by another key under the partner's certificate",
      'FailedAuthentication',
      () => signed({ by: { ...signer, key: stranger.key } }),
    ],
    ['that leaves the Body out', 'FailedCheck', () => signed({ parts: ['Timestamp'] })],
    ['that leaves the timestamp out', 'InvalidSecurity', () => signed({ parts: ['Body'] })],
    ['whose timestamp has expired', 'MessageExpired', () => signed({ stamp: timestamp(-200, -100) })],
    [
      'whose timestamp was renewed',
      'FailedCheck',
      () => signed({ stamp: timestamp(-10, 10) }).replace(/<u:Timestamp.*u:Timestamp>/, timestamp()),
    ],
    [
      'whose canonical form would repeat a long namespace many times',
      'InvalidSecurity',
      () =>
        signed()
          .replace('<e:Header', `$& xmlns:long="urn:${'x'.repeat(4000)}"`)
          .replace('</ds:SignedInfo>', `${'<long:a/>'.repeat(1000)}$&`),
    ],
    [
      'with an endless list of inclusive prefixes',
      'InvalidSecurity',
      () =>
        signed().replace('PrefixList="', `$&${Array.from({ length: 200 }, (_, at) => `p${at} `).join('')}`),
    ],
    [
      'with HMAC as its method',
      'UnsupportedAlgorithm',
      () => signed().replace(sha256.signature, 'http://www.w3.org/2000/09/xmldsig#hmac-sha1'),
    ],
  ])('cannot use a signature %s', async (_, code, message) => {
    await expectRefusedAndAudited(gateway, await gateway.post(message()), code);
  });

  it('is held to stricter or laxer rules where the service sets them', async () => {
    const security = {
      policy: 'signature',
      allowSha1: false,
      requireSignedHeaders: true,
      requireSignedTimestamp: false,
    };
    const other = await startOrders({ beside: gateway, settings, change: { security } });
    try {
      const headers = idempotencyKey('once').replace('>', ` xmlns:u="${wsu}" u:Id="key">`);
      expect((await other.post(signed({ methods: sha1 }))).fault.message).toContain('rsa-sha256');
      expect((await other.post(signed({ headers }))).fault.message).toContain(
        'does not cover idempotencyKey',
      );
      expect(
        (await other.post(signed({ headers, stamp: '', parts: ['Body', 'idempotencyKey'] }))).result.partner,
      ).toBe('signer');
      expect(isSignedByGateway((await other.call('customerCount')).text)).toBe(true);
      expect(other.wsdl).toContain('<sp:AsymmetricBinding>');
    } finally {
      await other.close();
    }
  });

  it('is not the only one to get a signed answer or fault: any partner can ask', async () => {
    const headers = '<signResponse xmlns="http://security.example/version1" e:mustUnderstand="1"/>';
    const replies = [
      await gateway.call('customerCount', {}, { headers }),
      await gateway.call('customerFindById', { id: 'x' }, { headers }),
    ];
    expect(replies.map((reply) => [reply.status, isSignedByGateway(reply.text)])).toEqual([
      [200, true],
      [500, true],
    ]);
    expect((await gateway.call('customerCount')).text).not.toContain('Signature');
  });

  const [python] = stacks.zeep.build();
  describeUnless(
    lacksCommand('python3-zeep with python3-xmlsec', python, '-c', 'import zeep, xmlsec'),
    'and zeep',
    () => {
      it('signs, verifies the answer, and has its Body protected', async () => {
        const program = fileURLToPath(new URL('clients/zeep_client.py', import.meta.url));
        const { message, ...report } = await play([python, program], {
          scenario: 'signed',
          wsdl: `${gateway.url}?wsdl`,
          version: '1.1',
          partner: 'signer',
          key: folder,
        });
        expect(report).toEqual({ Signature: 'signer True', BinarySignature: 'signer True' });
        await expectForgeriesRefused(message);
      });
    },
  );
});
