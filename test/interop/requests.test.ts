import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { versions } from '../support/messages.js';
import { namespace, startParcels } from './parcels.js';
import { head, overSocket } from './raw-http.js';

// Requests as real SOAP stacks, templates and people send them.

const fields = {
  label: 'Zoë ß',
  note: ' a &amp; b ',
  pieces: '7',
  serial: '9007199254740993',
  weight: '0.5',
  fragile: 'true',
  speed: 'EXPRESS',
  sentAt: '2026-03-01T09:00:00.123Z',
  dueOn: '2026-03-26',
  photo: 'AQIDBAUG',
};
const elements = (values) =>
  Object.entries(values)
    .map(([name, text]) => `<${name}>${text}</${name}>`)
    .join('');
const declaration = (charset) => `<?xml version="1.0" encoding="${charset}"?>`;
const typed = (type) => ({ http: { 'content-type': type } });

let gateway, action;
beforeAll(async () => {
  gateway = await startParcels();
  action = gateway.contract.operations.find(({ name }) => name === 'parcelSave').action;
});
afterAll(() => gateway?.close());

/** A request to save a parcel, without an XML declaration. */
function request(changed = {}, version = '1.1') {
  const credentials = `<username>acme</username><key>${gateway.keys.acme}</key>`;
  return (
    `<s:Envelope xmlns:s="${versions[version].namespace}" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">` +
    `<s:Header><authenticate xmlns="http://security.example/version1">${credentials}</authenticate></s:Header>` +
    `<s:Body><parcelSave xmlns="${namespace}"><entity>${elements({ ...fields, ...changed })}</entity></parcelSave></s:Body></s:Envelope>`
  );
}

const post = (body, options) => gateway.post(body, options);
const edited = (from, to) => post(request().replace(from, to));
const storedIn = ({ text }) => /<\/id>(.*)<\/result>/s.exec(text)?.[1] ?? text;

/** The Body's element and all within it. */
const editBody = (edit) => edited(/(?<=<s:Body>).*(?=<\/s:Body>)/, edit);

describe('a request gives the same result as a clean one', () => {
  const kinds = {
    'as it is': () => post(request()),
    'in UTF-8 with a BOM': () => post(`\uFEFF${request()}`),
    'in UTF-16LE': () =>
      post(iconv.encode(request(), 'utf-16le', { addBOM: true }), typed('text/xml; charset=utf-16')),
    'in UTF-16BE': () =>
      post(iconv.encode(declaration('UTF-16') + request(), 'utf-16be', { addBOM: true }), typed('text/xml')),
    'in ISO-8859-1, named in the header': () =>
      post(Buffer.from(request(), 'latin1'), typed('text/xml;charset=ISO-8859-1')),
    'in windows-1252, named in the declaration': () =>
      post(iconv.encode(declaration('windows-1252') + request(), 'cp1252'), typed('text/xml')),
    'with the charset in quotes': () => post(request(), typed('Text/XML; Charset="UTF-8";')),
    'with a BOM against the header': () => post(`\uFEFF${request()}`, typed('text/xml; charset=ISO-8859-1')),
    'with the header against the declaration': () => post(declaration('ISO-8859-1') + request()),
    "with curl's default media type": () => post(request(), typed('application/x-www-form-urlencoded')),
    'in chunks that split a character': () =>
      overSocket(gateway, async (write) => {
        const bytes = Buffer.from(request());
        const split = bytes.indexOf('ë') + 1;
        await write(head(gateway.url, { 'Transfer-Encoding': 'chunked' }));
        for (const chunk of [bytes.subarray(0, split), bytes.subarray(split), Buffer.of()]) {
          await write(
            Buffer.concat([Buffer.from(`${chunk.length.toString(16)}\r\n`), chunk, Buffer.from('\r\n')]),
          );
          await sleep(10);
        }
      }),
    gzipped: () => post(gzipSync(request()), { http: { 'content-encoding': 'gzip' } }),
    deflated: () => post(deflateSync(request()), { http: { 'content-encoding': 'deflate' } }),
    'deflated without the zlib header': () =>
      post(deflateRawSync(request()), { http: { 'content-encoding': 'deflate' } }),
    'after Expect: 100-continue': () =>
      overSocket(gateway, async (write, socket) => {
        await write(
          head(gateway.url, { Expect: '100-continue', 'Content-Length': Buffer.byteLength(request()) }),
        );
        await once(socket, 'readable');
        expect(socket.read().toString()).toMatch(/^HTTP\/1.1 100 /);
        await write(request());
      }),
    'over HTTP/1.0': () =>
      overSocket(gateway, (write) =>
        write(head(gateway.url, { 'Content-Length': Buffer.byteLength(request()) }, 'HTTP/1.0') + request()),
      ),
    'with a trailing slash on the path': () => post(request(), { to: `${gateway.url}/` }),
    'with a quoted SOAPAction': () => post(request(), { http: { soapaction: `"${action}"` } }),
    'with a bare SOAPAction': () => post(request(), { http: { soapaction: action } }),
    'with an empty SOAPAction': () => post(request(), { http: { soapaction: '""' } }),
    'with the action in the media type': () =>
      post(request({}, '1.2'), typed(`application/soap+xml; action="${action}"`)),
    'with the action in both places, unquoted': () =>
      post(request({}, '1.2'), {
        http: { soapaction: action, 'content-type': `application/soap+xml;action=${action};charset=utf-8` },
      }),
    'with the envelope in the default namespace': () =>
      post(
        request()
          .replace('xmlns:s=', 'xmlns=')
          .replace(/(<\/?)s:/g, '$1'),
      ),
    'with a prefix declared on the envelope': () =>
      post(
        request()
          .replace(/(?<=<s:Body>).*(?=<\/s:Body>)/, (body) =>
            body.replace(/ xmlns=".*?"/, '').replace(/<\/?/g, '$&ns1:'),
          )
          .replace('<s:Envelope', `$& xmlns:ns1="${namespace}"`),
      ),
    'with the namespace declared on each element': () =>
      editBody((body) => body.replace(/<(\w+)>/g, `<$1 xmlns="${namespace}">`)),
    'with a redundant xsi:type': () =>
      editBody((body) =>
        body
          .replace('<entity', '$& i:type="Parcel"')
          .replace('<pieces', '$& xmlns:x="http://www.w3.org/2001/XMLSchema" i:type="x:int"'),
      ),
    'indented, with CRLF and comments': () => edited(/></g, '>\r\n\t<!-- a -->\r\n  <'),
    'with blank lines before the declaration': () => post(`\r\n \n${declaration('UTF-8')}\n${request()}\n`),
    'with its fields in another order': () =>
      edited(elements(fields), () => elements(Object.fromEntries(Object.entries(fields).reverse()))),
    'with CDATA': () => post(request({ note: '<![CDATA[ a & b ]]>' })),
    'with character references': () => post(request({ label: 'Zo&#235; &#xDF;' })),
    'with text split by a comment': () =>
      post(request({ label: 'Zo<!-- -->ë ß', serial: '9007199<!-- -->254740993' })),
    'with spaces around all but strings': () =>
      edited(/<(pieces|serial|weight|fragile|speed|sentAt|dueOn)>([^<]*)/g, '<$1>\n  $2 '),
    'with other spellings of numbers and booleans': () =>
      post(request({ pieces: '007', serial: '+9007199254740993', weight: '.5', fragile: '1' })),
    'with an offset and seven digits of a second': () =>
      post(request({ sentAt: '2026-03-01T10:00:00.1234567+01:00' })),
    'with xsi:nil="false" on a value': () => edited('<note', '$& i:nil="false"'),
    'with base64 in lines': () => post(request({ photo: '\r\nAQID\r\nBAUG\r\n' })),
  };

  it.each(Object.keys(kinds))('%s', async (kind) => {
    expect(storedIn(await kinds[kind]())).toBe(elements(fields));
  });

  it.each(['Pacific/Kiritimati', 'Pacific/Pago_Pago'])(
    'with dates and times, on a machine in %s',
    async (zone) => {
      vi.stubEnv('TZ', zone);
      onTestFinished(() => vi.unstubAllEnvs());
      expect(new Date().getTimezoneOffset()).not.toBe(0);
      const reply = await post(request({ dueOn: '2026-03-26-06:00', sentAt: '2026-03-01T09:00:00.123' }));
      expect(storedIn(reply)).toBe(elements(fields));
    },
  );

  it('with 0 for false and xsi:nil="1"', async () => {
    const reply = await post(request({ fragile: '0', note: '' }).replace('<note', '$& i:nil="1"'));
    expect(storedIn(reply)).toMatch(/<note xsi:nil="true"\/>.*<fragile>false</);
  });

  it('with an empty Header, as with none', async () => {
    const replies = [
      await edited(/<s:Header>.*<\/s:Header>/, '<s:Header/>'),
      await edited(/<s:Header>.*<\/s:Header>/, ''),
    ];
    expect(replies[0].fault).toMatchObject({
      code: 'AuthenticationFailed',
      message: replies[1].fault.message,
    });
  });
});

describe('a request is refused, with the cause and the place', () => {
  const refusals = {
    'for bytes that are not in its charset': [
      () => post(Buffer.from(request(), 'latin1')),
      'MalformedMessage',
      /not valid utf-8/,
    ],
    'for an envelope namespace without its slash': [
      () => edited('soap/envelope/', 'soap/envelope'),
      'VersionMismatch',
      'expected "http://schemas.xmlsoap.org/soap/envelope/"',
    ],
    'for curly quotes': [
      () => edited('<note', '\n<note i:nil=“false”'),
      'MalformedMessage',
      'line 2, column 13',
    ],
    'for an unknown field': [
      () => post(request({ wieght: 1 })),
      'ValidationFailed',
      /^entity.wieght: .*did you mean "weight"/,
    ],
    'for a field in the wrong namespace': [
      () => edited('<note', '$& xmlns=""'),
      'ValidationFailed',
      `entity.note: is in no namespace; expected "${namespace}"`,
    ],
    'for a field given twice': [
      () => edited('<note>', '<note/>$&'),
      'ValidationFailed',
      'entity.note: is given more than once',
    ],
    "for a template's question mark": [
      () => post(request({ pieces: '?' })),
      'ValidationFailed',
      'entity.pieces: expected an xs:int',
    ],
    'for an empty number': [
      () => post(request({ weight: '' })),
      'ValidationFailed',
      'entity.weight: is empty; expected an xs:decimal',
    ],
    'for an empty date': [
      () => post(request({ dueOn: '' })),
      'ValidationFailed',
      'entity.dueOn: is empty; expected an xs:date',
    ],
    'for a decimal comma': [
      () => post(request({ weight: '1,50' })),
      'ValidationFailed',
      /^entity.weight: .*1234\.50/,
    ],
    'for a date with slashes': [
      () => post(request({ dueOn: '03/04/2026' })),
      'ValidationFailed',
      /^entity.dueOn: .*YYYY-MM-DD/,
    ],
    'for 30 February': [
      () => post(request({ dueOn: '2026-02-30' })),
      'ValidationFailed',
      /^entity.dueOn: .*exists, as YYYY-MM-DD/,
    ],
    "for another operation's action": [
      () => post(request(), { http: { soapaction: action.replace('Save', 'Count') } }),
      'UnknownOperation',
      /action/i,
    ],
    'for JSON': [
      () => post('{"label": "a"}', typed('application/json')),
      'MalformedMessage',
      /JSON.*expects a SOAP 1.1/,
    ],
    'for an empty body': [() => post(''), 'MalformedMessage', /empty.*expects a SOAP 1.1/],
    'for gzip that is cut short': [
      () => post(gzipSync(request()).subarray(0, 200), { http: { 'content-encoding': 'gzip' } }),
      'MalformedMessage',
      'not valid gzip',
    ],
    'for an unknown Content-Encoding': [
      () => post(request(), { http: { 'content-encoding': 'lzma' } }),
      'MalformedMessage',
      '"lzma" is not supported',
    ],
  };

  it.each(Object.keys(refusals))('%s', async (kind) => {
    const [send, code, message] = refusals[kind];
    const before = await gateway.count('Parcel');
    const { status, fault } = await send();
    expect([status, fault.code]).toEqual([500, code]);
    expect(fault.message).toMatch(message);
    expect(await gateway.count('Parcel')).toBe(before);
  });

  it('for a DOCTYPE, from which nothing is fetched', async () => {
    const fetched = vi.fn((_, response) => response.end());
    const server = createServer(fetched).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const address = `http://127.0.0.1:${server.address().port}/`;
    const { fault } = await post(
      `<!DOCTYPE a SYSTEM "${address}" [<!ENTITY e SYSTEM "${address}">]>${request({ label: '&e;' })}`,
    );
    expect(fault).toMatchObject({
      code: 'MalformedMessage',
      message: expect.stringContaining('SOAP forbids a DOCTYPE'),
    });
    expect(fetched).not.toHaveBeenCalled();
  });
});

describe('a response', () => {
  it('is in the version of the envelope, whatever the media type said', async () => {
    const { headers, text } = await post(request({}, '1.2'));
    expect(headers.get('content-type')).toBe('application/soap+xml; charset=utf-8');
    expect(text).toContain(versions['1.2'].namespace);
  });

  it('keeps a carriage return, and writes a small decimal without an exponent', async () => {
    const changed = { label: 'a&#13;\nb', weight: '0.0000001' };
    expect(storedIn(await post(request(changed)))).toBe(elements({ ...fields, ...changed }));
  });

  it('has U+FFFD for a stored character that XML cannot carry', async () => {
    await gateway.database.transaction((it) =>
      it.execute(`INSERT INTO Parcel (id, label) VALUES (-1, 'a' || char(1) || 'b')`),
    );
    expect((await gateway.call('parcelFindById', { id: -1 })).text).toContain('<label>a\uFFFDb</label>');
  });
});
