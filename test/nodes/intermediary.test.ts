import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { defineBlock, GatewayError, insertBlock, reinsertBlock, writeBlock } from 'soapgate';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { envelope, versions } from '../support/messages.js';
import {
  answering,
  include,
  multipart,
  nodeOf,
  partOf,
  post,
  serve,
  startRecorder,
  textOf,
} from './servers.js';

const namespace = 'urn:test';
const stamp = defineBlock({ namespace, name: 'stamp', type: 'string' });
const block = (name, attributes = '') => `<${name} xmlns="${namespace}" ${attributes}/>`;
const namesIn = (text) => partOf(text, 'Header').map(({ localName }) => localName);
const done = envelope({ body: '<done/>' });

let next, node, act;
const role = {
  soapRoles: ['urn:mine'],
  understands: [{ namespace, name: 'known' }],
  async handle(exchange, proceed) {
    act?.(exchange);
    await proceed();
  },
};
beforeAll(async () => {
  next = await startRecorder();
  node = await serve(nodeOf({ headerRoles: [role], forwardTo: next.url }));
});
beforeEach(() => {
  Object.assign(next, { last: undefined, reply: answering(done) });
  act = undefined;
});
afterAll(() => [node, next].forEach((it) => it?.close()));

async function another(options) {
  const server = await serve(nodeOf(options));
  onTestFinished(server.close);
  return server.url;
}

describe('the header blocks that are passed on', () => {
  const nextRole = `e:role="${versions['1.2'].namespace}/role/next"`;

  it('follow role and relay in SOAP 1.2', async () => {
    const headers = [
      block('ignored', nextRole),
      block('relayed', `${nextRole} e:relay="true"`),
      block('mineRelayed', 'e:role="urn:mine" e:relay="1"'),
      block('mine', 'e:role="urn:mine" e:relay="false"'),
      block('known', 'e:role="urn:mine" e:relay="true"'),
      block('other', 'e:role="urn:other" e:mustUnderstand="true"'),
      block('none', `e:role="${versions['1.2'].namespace}/role/none"`),
      block('last', 'e:mustUnderstand="true"'),
    ];
    await post(node.url, envelope({ version: '1.2', headers: headers.join('') }), { version: '1.2' });
    expect(namesIn(next.last.text)).toEqual(['relayed', 'mineRelayed', 'other', 'none', 'last']);
  });

  it('follow actor in SOAP 1.1, which has no relay or role', async () => {
    const headers = [
      block('ignored', 'e:actor="http://schemas.xmlsoap.org/soap/actor/next" e:relay="1"'),
      block('known', 'e:actor="urn:mine" e:mustUnderstand="1"'),
      block('other', 'e:actor="urn:other" e:mustUnderstand="1"'),
      block('role', 'e:role="urn:mine" e:mustUnderstand="1"'),
      block('known'),
    ];
    await post(node.url, envelope({ headers: headers.join('') }));
    expect(namesIn(next.last.text)).toEqual(['other', 'role', 'known']);
  });

  it('are none when a mandatory one is not understood, and the fault names the node', async () => {
    const headers = block('new', 'e:role="urn:mine" e:mustUnderstand="1" e:relay="1"');
    const { text } = await post(node.url, envelope({ version: '1.2', headers }), { version: '1.2' });
    expect(['Value', 'Node', 'Role'].map((it) => textOf(text, it))).toEqual([
      'soap:MustUnderstand',
      node.url,
      'urn:mine',
    ]);
    const older = await post(
      node.url,
      envelope({ headers: block('new', 'e:actor="urn:mine" e:mustUnderstand="1"') }),
    );
    expect(textOf(older.text, 'faultactor')).toBe(node.url);
    expect(next.last).toBeUndefined();
  });

  it("include reinserted ones, and inserted ones in place of the sender's", async () => {
    act = (exchange) => {
      reinsertBlock(exchange, exchange.blocks[0]);
      insertBlock(exchange, stamp, 'a < $&', { soapRole: 'urn:other', mustUnderstand: true });
    };
    const known = block('known', "e:actor = 'urn:mine'");
    await post(node.url, envelope({ headers: `${known}<stamp xmlns="${namespace}">forged</stamp>` }));
    const [, inserted, ...rest] = partOf(next.last.text, 'Header');
    const attribute = (name) => inserted.getAttributeNS(versions['1.1'].namespace, name);
    expect([inserted.textContent, attribute('actor'), attribute('mustUnderstand'), rest]).toEqual([
      'a < $&',
      'urn:other',
      '1',
      [],
    ]);
    expect(next.last.text).toContain(known);
  });

  it.each([
    ['no Header', `<Envelope xmlns="NS"><Body/></Envelope>`],
    ['an empty one', `<e:Envelope xmlns:e="NS"><e:Header a=">" /><e:Body/></e:Envelope>`],
    ['a prefix that only the Body declares', `<e:Envelope xmlns:e="NS"><b:Body xmlns:b="NS"/></e:Envelope>`],
  ])('find a place in an envelope with %s', async (_, xml) => {
    act = (exchange) => insertBlock(exchange, stamp, 'here');
    await post(node.url, xml.replaceAll('NS', versions['1.1'].namespace));
    const [inserted] = partOf(next.last.text, 'Header');
    expect([inserted.textContent, inserted.parentNode.namespaceURI]).toEqual([
      'here',
      versions['1.1'].namespace,
    ]);
  });
});

describe('the Body', () => {
  const body = `\r\n<a  xmlns='urn:a' b = "&#65;"><!-- Zoë --><![CDATA[<]]>&#x20AC;<c></c></a >\t`;
  const headers = block('known', 'e:actor="urn:mine"');

  it.each([
    ['utf-8', false],
    ['utf-16be', true],
    ['iso-8859-1', false],
  ])('goes on byte for byte in %s', async (charset, addBOM) => {
    act = (exchange) => insertBlock(exchange, stamp, '日本');
    const http = { 'content-type': `text/xml; charset=${charset}`, 'content-encoding': 'gzip' };
    await post(node.url, gzipSync(iconv.encode(envelope({ headers, body }), charset, { addBOM })), { http });
    expect(next.last.body.includes(iconv.encode(`<e:Body>${body}</e:Body>`, charset))).toBe(true);
    expect(next.last.headers['content-type']).toBe(http['content-type']);
    expect(partOf(iconv.decode(next.last.body, charset), 'Header').map((it) => it.textContent)).toEqual([
      '日本',
    ]);
  });

  it('goes on with its attachments', async () => {
    const packaged = (xml) =>
      multipart([
        [['Content-Type: application/xop+xml', 'Content-Transfer-Encoding: binary'], xml],
        [['Content-ID: <a>'], Buffer.of(0, 255, 13, 10)],
        [['Content-ID: <loose>'], 'kept too'],
      ]);
    const body = `<a>${include('cid:a')}</a>`;
    const http = { 'content-type': 'multipart/related; boundary=b0undary' };
    next.reply = answering(packaged(envelope({ body })), 200, http);
    const { bytes } = await post(node.url, packaged(envelope({ headers, body })), { http });
    expect([next.last.body, bytes]).toEqual(Array(2).fill(packaged(envelope({ body }))));
  });

  it('is changed by the transforms, both ways', async () => {
    const url = await another({
      forwardTo: {
        url: next.url,
        transformRequest: (xml) => xml.replace('new', 'old') || '<default/>',
        transformResponse: async (xml) => `<wrapped>${xml}</wrapped>`,
      },
    });
    const { text } = await post(url, envelope({ body: '<new/>' }));
    expect([next.last.text, text]).toEqual([
      envelope({ body: '<old/>' }),
      envelope({ body: '<wrapped><done/></wrapped>' }),
    ]);
    await post(url, envelope({}).replace('<e:Body></e:Body>', '<e:Body/>'));
    expect(next.last.text).toBe(envelope({ body: '<default/>' }));
  });

  it('does not go on when a transform breaks it', async () => {
    const url = await another({ forwardTo: { url: next.url, transformRequest: () => '<a>' } });
    expect([textOf((await post(url, done)).text, 'code'), next.last]).toEqual(['InternalError', undefined]);
  });
});

it('passes on the action and the trace, and no cookie or forged source', async () => {
  const trace = '0af7651916cd43dd8448eb211c80319c';
  const http = {
    soapaction: '"urn:do"',
    traceparent: `00-${trace}-b7ad6b7169203331-01`,
    tracestate: 'a=1',
    cookie: 'a=1',
    'x-forwarded-for': '192.0.2.1',
  };
  await post(node.url, done, { http });
  expect(next.last.headers).toMatchObject({
    soapaction: '"urn:do"',
    traceparent: expect.stringMatching(`^00-${trace}-(?!b7ad6b7169203331)[0-9a-f]{16}-01$`),
    tracestate: 'a=1',
    'x-forwarded-for': '127.0.0.1',
  });
  expect(next.last.headers.cookie).toBeUndefined();
});

describe("the next node's answer", () => {
  it('comes back as it is when it is a fault, or empty', async () => {
    const fault = envelope({
      body: '<e:Fault><faultcode>e:Server</faultcode><faultstring>No</faultstring></e:Fault>',
    });
    next.reply = answering(gzipSync(fault), 503, { 'retry-after': '9', 'content-encoding': 'gzip' });
    const { status, text, headers } = await post(node.url, done);
    expect([status, text, headers.get('retry-after')]).toEqual([503, fault, '9']);
    next.reply = answering('', 202);
    expect(await post(node.url, done)).toMatchObject({ status: 202, text: '' });
  });

  it("loses the blocks for this node, and gains this node's", async () => {
    act = (exchange) => writeBlock(exchange, stamp, 'seen');
    next.reply = answering(envelope({ headers: block('hop', 'e:actor="urn:mine"') + block('last') }));
    expect(namesIn((await post(node.url, done)).text)).toEqual(['last', 'stamp']);
  });

  it.each([
    ['an HTML page', answering('<html><p>', 502), 'HTTP 502 without a SOAP message'],
    ['a redirect', answering('', 307, { location: '/elsewhere' }), 'HTTP 307 without a SOAP message'],
    ['a dropped connection', (response) => response.destroy(), 'no answer that can be read'],
    ['too large', answering(envelope({ body: '<a/>'.repeat(1000) })), '(limit requestBytes)'],
    ['late', () => {}, '(limit runSeconds)'],
    ['half sent', (response) => response.write('<'), '(limit runSeconds)'],
  ])('is a fault of this node when it is %s', async (_, reply, problem) => {
    const limits = problem.includes('runSeconds') ? { runSeconds: 0.2 } : { requestBytes: 1000 };
    const url = await another({ forwardTo: next.url, limits });
    next.reply = reply;
    const { text } = await post(url, envelope({ version: '1.2' }), { version: '1.2' });
    expect(['code', 'Node', 'Role'].map((it) => textOf(text, it))).toEqual([
      'Unavailable',
      url,
      `${versions['1.2'].namespace}/role/next`,
    ]);
    expect(textOf(text, 'Text')).toContain(`${problem}; the message may have been processed`);
    expect(text).not.toContain(new URL(next.url).host);
  });
});

it('says that nothing was processed when the next node is down', async () => {
  const gone = await serve(() => {});
  const url = await another({ forwardTo: gone.url });
  gone.close();
  expect(textOf((await post(url, done)).text, 'faultstring')).toContain('was not processed');
});

it('ends a loop with a fault', async () => {
  const first = await serve((request, response) => handler(request, response));
  onTestFinished(first.close);
  const handler = nodeOf({ forwardTo: await another({ forwardTo: first.url }) });
  const { text } = await post(first.url, envelope({ body: '<a/>'.repeat(100_000) }));
  expect([textOf(text, 'faultstring'), textOf(text, 'faultactor')]).toEqual([
    expect.stringContaining('has a loop'),
    first.url,
  ]);
});

it('names the role that refused a message', async () => {
  act = () => {
    throw new GatewayError('AccessDenied', 'Not today.');
  };
  const { text } = await post(node.url, envelope({ version: '1.2' }), { version: '1.2' });
  expect([textOf(text, 'Text'), textOf(text, 'Role'), next.last]).toEqual([
    'Not today.',
    'urn:mine',
    undefined,
  ]);
});

it("serves the next node's WSDL and its imports from its own address", async () => {
  const xs = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"';
  const schema = (content) => `<xs:schema ${xs}>${content}</xs:schema>`;
  const wsdl = (imported, address) =>
    `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/"><types>${schema(`<xs:import schemaLocation="${imported}"/><xs:import schemaLocation="file:///unread.xsd"/>`)}</types>` +
    `<service><port><s:address xmlns:s="http://schemas.xmlsoap.org/wsdl/soap/" location='${address}'/>` +
    `<a:EndpointReference xmlns:a="http://www.w3.org/2005/08/addressing"><a:Address>${address}</a:Address></a:EndpointReference></port></service></definitions>`;
  const files = {
    '/node?wsdl': wsdl(`${next.url}?xsd=a&amp;v=1`, next.url),
    '/node?xsd=a&v=1': schema('<xs:include schemaLocation="b.xsd"/>'),
    '/b.xsd': schema('<xs:include schemaLocation="node?xsd=a&amp;v=1"/>'),
  };
  next.reply = (response, { url }) => answering(files[url])(response);
  const served = async (query) => (await fetch(`${node.url}?${query}`)).text();
  expect(await served('WSDL')).toBe(wsdl(`${node.url}?wsdl=1`, node.url));
  expect(await served('wsdl=1')).toBe(schema(`<xs:include schemaLocation="${node.url}?wsdl=2"/>`));
  expect(await served('wsdl=2')).toBe(schema(`<xs:include schemaLocation="${node.url}?wsdl=1"/>`));
  expect((await fetch(`${node.url}?wsdl=3`)).status).toBe(404);

  next.reply = answering('', 500);
  expect((await fetch(`${await another({ forwardTo: next.url })}?wsdl`)).status).toBe(502);
});
