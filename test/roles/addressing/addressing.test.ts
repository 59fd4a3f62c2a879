import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { anOrder, startOrders } from '../../support/gateway.js';
import { idempotencyKey, readResponse } from '../../support/messages.js';
import { addressing, wsa } from '../../support/receiver.js';

const submission = 'http://schemas.xmlsoap.org/ws/2004/08/addressing';
const ns = 'urn:soapgate:example:orders:v1';
const Action = `${ns}:productCount`;

let gateway;
beforeAll(async () => (gateway = await startOrders()));
afterAll(() => gateway.close());

const count = (headers, options = {}) => gateway.call('productCount', {}, { headers, ...options });
const codesOf = ({ text }) =>
  [...text.matchAll(/<(?:faultcode|soap:Value)[^>]*>\w+:(\w+)</g)].map((it) => it[1]);
const replyTo = (content) => `<a:ReplyTo xmlns:a="${wsa}">${content}</a:ReplyTo>`;
const withParameters = (parameters) =>
  addressing({ Action }) +
  replyTo(
    `<a:Address>${wsa}/anonymous</a:Address><a:ReferenceParameters xmlns:k="urn:keys" xmlns:v="urn:values">${parameters}</a:ReferenceParameters>`,
  );

describe('an addressed request', () => {
  it.each(['1.1', '1.2'])(
    'is answered with mandatory blocks and a To that names a proxy, in SOAP %s',
    async (version) => {
      const headers =
        addressing(
          { Action, To: 'https://proxy.example/b2b/orders' },
          { attributes: 'e:mustUnderstand="1"' },
        ) + addressing({ MessageID: 'urn:uuid:1', ReplyTo: `${wsa}/anonymous` });
      const { result, blocks } = await count(headers, { version });
      expect(result).toBe(await gateway.result('productCount'));
      expect(blocks).toMatchObject({ Action: `${ns}:Orders:productCountResponse`, RelatesTo: 'urn:uuid:1' });
      expect(blocks.MessageID).toMatch(/^urn:uuid:[\da-f-]{36}$/);
    },
  );

  it('is answered in the 2004/08 namespace if it came in that', async () => {
    const anonymous = `${submission}/role/anonymous`;
    const properties = { Action, To: gateway.url, MessageID: 'uuid:2', ReplyTo: anonymous };
    const { blocks, text, status } = await count(
      addressing(properties, { namespace: submission, attributes: 'e:mustUnderstand="1"' }),
    );
    expect([status, blocks.To, blocks.RelatesTo]).toEqual([200, anonymous, 'uuid:2']);
    expect(text).toContain(`<wsa:RelatesTo xmlns:wsa="${submission}">`);
    expect(text).not.toContain(wsa);
  });

  it('may have the default action of the WSDL, with spaces around it', async () => {
    const action = `${ns}:Orders:productCountRequest`;
    expect(
      (await count(addressing({ Action: `\n ${action} ` }), { http: { soapaction: `"${action}"` } })).status,
    ).toBe(200);
  });

  it('is the only kind whose answer is addressed', async () => {
    expect(Object.keys((await count('')).blocks)).toEqual(['receipt']);
  });

  it('has any fault related to it', async () => {
    const headers = addressing({ Action, MessageID: 'urn:uuid:3' });
    const refused = await count(headers, { key: 'wrong' });
    expect([refused.fault.code, refused.blocks.RelatesTo]).toEqual(['AuthenticationFailed', 'urn:uuid:3']);
    const unknown = await count(`${headers}<x xmlns="urn:x" e:mustUnderstand="1"/>`);
    expect(unknown.blocks).toMatchObject({ Action: `${wsa}/soap/fault`, RelatesTo: 'urn:uuid:3' });
  });

  it('gets its reference parameters back as header blocks', async () => {
    const { text } = await count(
      withParameters('<k:cart k:kind="v:big"><k:id><![CDATA[<7>]]></k:id></k:cart>'),
    );
    expect(text).toContain(
      `<cart xmlns="urn:keys" xmlns:v="urn:values" xmlns:p1="urn:keys" xmlns:p2="${wsa}" p1:kind="v:big" p2:IsReferenceParameter="true"><id xmlns="urn:keys">&lt;7&gt;</id></cart>`,
    );
  });
});

describe('a wsa:MessageID', () => {
  const save = (number, headers) =>
    gateway.call('purchaseOrderSave', { entity: anOrder({ number }) }, { headers });

  it.each([wsa, submission])('is an idempotency key in %s', async (namespace) => {
    const headers = addressing({ MessageID: `${namespace}/1` }, { namespace });
    const before = await gateway.count('PurchaseOrder');
    const [first, second] = await Promise.all([save('A', headers), save('A', headers)]);
    expect(second.result).toEqual(first.result);
    expect(await gateway.count('PurchaseOrder')).toBe(before + 1);
    expect((await save('B', headers)).fault.code).toBe('Conflict');
  });

  it('gives way to gw:idempotencyKey, since clients make a new one for each try', async () => {
    const send = (MessageID) => save('C', addressing({ MessageID }) + idempotencyKey('c'));
    expect((await send('urn:try:2')).result.id).toBe((await send('urn:try:1')).result.id);
  });
});

describe('the faults of WS-Addressing', () => {
  const invalid = 'InvalidAddressingHeader';
  const required = 'MessageAddressingHeaderRequired';
  const receipt = '<receipt xmlns="http://auditing.example/version1"><id>1</id></receipt>';
  it.each([
    ['two of a block', addressing({ Action }).repeat(2), [invalid, 'InvalidCardinality'], 'Action'],
    ['no Action', addressing({ To: 'urn:here' }), [required], 'Action'],
    [
      'a ReplyTo without a MessageID',
      addressing({ Action, ReplyTo: 'https://a.example/' }),
      [required],
      'MessageID',
    ],
    [
      'an endpoint without an address',
      addressing({ Action }) + replyTo(''),
      [invalid, 'MissingAddressInEPR'],
      'ReplyTo',
    ],
    ['a relative address', addressing({ Action, FaultTo: '/here' }), [invalid, 'InvalidAddress'], 'FaultTo'],
    [
      "a parameter that is one of the gateway's blocks",
      withParameters(receipt),
      [invalid, 'InvalidEPR'],
      'ReplyTo',
    ],
    ['too many parameters', withParameters('<k:a/>'.repeat(1000)), [invalid, 'InvalidEPR'], 'ReplyTo'],
    ['a very long MessageID', addressing({ Action, MessageID: 'x'.repeat(2001) }), [invalid], 'MessageID'],
    [
      'both versions',
      addressing({ Action }) + addressing({ To: 'urn:here' }, { namespace: submission }),
      [invalid],
      'To',
    ],
  ])('names the block for %s', async (_case, headers, codes, block) => {
    const problem = `<wsa:ProblemHeaderQName xmlns:wsa="${wsa}">wsa:${block}<`;
    // Sent by hand: the test client knows only the details that the WSDL declares.
    const body = gateway.message('productCount', {}, { headers, version: '1.2' });
    const response = await fetch(gateway.url, { method: 'POST', body });
    const text = await response.text();
    const modern = { status: response.status, text, ...readResponse(text, []) };
    expect([modern.status, ...codesOf(modern)]).toEqual([400, 'Sender', ...codes, 'MalformedMessage']);
    expect(modern.text.split('<soap:Detail>')[1]).toContain(problem);
    expect(modern.blocks.Action).toBe(`${wsa}/fault`);
    expect(modern.receipt).toBe(modern.fault.requestId);
    const older = await count(headers);
    expect(codesOf(older)).toEqual(codes.slice(-1));
    expect(older.blocks.FaultDetail).toEqual({ ProblemHeaderQName: `wsa:${block}` });
  });

  it("refuses another operation's action", async () => {
    const reply = await count(addressing({ Action: `${ns}:customerCount` }));
    expect([reply.fault.code, ...codesOf(reply)]).toEqual(['UnknownOperation', 'ActionNotSupported']);
    expect(reply.blocks.FaultDetail).toEqual({ ProblemAction: { Action: `${ns}:customerCount` } });
  });

  it('refuses an action that differs from the SOAPAction', async () => {
    expect(codesOf(await count(addressing({ Action }), { http: { soapaction: '"urn:other"' } }))).toEqual([
      'ActionMismatch',
    ]);
  });

  it('uses the codes of 2004/08 for a request in that', async () => {
    const reply = await count(addressing({ To: 'urn:here' }, { namespace: submission }));
    expect([reply.blocks.Action, ...codesOf(reply)]).toEqual([
      `${submission}/fault`,
      'MessageInformationHeaderRequired',
    ]);
  });
});
