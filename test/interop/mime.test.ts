import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { include, multipart, post } from '../nodes/servers.js';
import { readResponse } from '../support/messages.js';
import { startParcels } from './parcels.js';

// Ends and holds what a careless splitter would take for a boundary.
const photo = Buffer.concat([randomBytes(2000), Buffer.from('\r\n--b0undary-not\r\nx--b0undary\r\n\r')]);
const base64 = photo.toString('base64');
const related = 'multipart/related; boundary=b0undary';
const rootLines = [
  'Content-ID: <root@a>',
  'Content-Type: application/xop+xml; charset=utf-8; type="text/xml"',
];

let gateway;
beforeAll(async () => void (gateway = await startParcels()));
afterAll(() => gateway?.close());

const saving = (content, options?) =>
  gateway.message(
    'parcelSave',
    `<entity><label>Zoë</label><note>${base64}</note><photo>${content}</photo></entity>`,
    options,
  );
const root = (content = include('cid:photo@a')) => [rootLines, saving(content)];
const attached = [['Content-ID: <photo@a>'], photo];

/** Reads the answer, plain or MTOM, without the product's own reader. */
async function send(body, type = related, http = {}) {
  const { bytes, headers, ...plain } = await post(gateway.url, body, {
    http: { 'content-type': type, ...http },
  });
  const boundary = /boundary="(.*?)"/.exec(headers.get('content-type'))?.[1];
  const parts = boundary ? `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`).slice(1, -1) : [];
  const contentOf = (part) => Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4), 'latin1');
  const resolve = (_, id) =>
    contentOf(parts.find((it) => it.includes(`Content-ID: <${id}>`))).toString('base64');
  const text = boundary
    ? String(contentOf(parts[0])).replace(/<xop:Include [^>]*"cid:(.*?)"\/>/g, resolve)
    : plain.text;
  gateway.validate(text);
  return {
    type: headers.get('content-type'),
    parts: parts.length,
    ...readResponse(text, gateway.contract.operations),
  };
}

describe('a multipart request gives the same result as a plain one', () => {
  const inlineRoot = (lines, encode = (xml) => xml) => multipart([[lines, encode(saving(base64))]]);
  it.each(
    Object.entries({
      'holding only the envelope': () => send(inlineRoot(rootLines)),
      'with start in angle brackets': () => send(inlineRoot(rootLines), `${related}; start="<root@a>"`),
      'with a bare start': () => send(inlineRoot(rootLines), `${related}; start=root@a`),
      'with a bare Content-ID': () =>
        send(multipart([attached, [['content-id:root@a'], root()[1]]]), `${related}; start="<root@a>"`),
      'without part headers': () => send(inlineRoot([])),
      'in the charset of its root part': () =>
        send(
          inlineRoot(['Content-Type: text/xml;', '\tcharset=ISO-8859-1'], (xml) =>
            Buffer.from(xml, 'latin1'),
          ),
        ),
      'in quoted-printable': () =>
        send(
          inlineRoot(['Content-Transfer-Encoding: Quoted-Printable'], (xml) =>
            xml.replaceAll('=', '=3D').replace('ë', '=C3=\r\n=AB'),
          ),
        ),
      'with an attachment': () => send(multipart([root(), attached])),
      'with an escaped cid, among spaces': () =>
        send(multipart([root(`\n ${include('cid:photo%40a')} `), attached])),
      'with a preamble': () => send(Buffer.concat([Buffer.from('MIME\r\n'), multipart([root(), attached])])),
      'with bare line feeds': () => send(multipart([root(), attached], { lineEnd: '\n' })),
      'with an attachment in base64': () =>
        send(
          multipart([
            root(),
            [[...attached[0], 'Content-Transfer-Encoding: base64'], base64.replace(/.{76}/g, '$&\r\n')],
          ]),
        ),
    }),
  )('%s', async (_, request) => {
    const { fault, result } = await request();
    expect(fault ?? result).toMatchObject({ label: 'Zoë', photo: base64 });
  });
});

describe('the response', () => {
  it('is MTOM after MTOM, with a part for binary values alone', async () => {
    expect(await send(multipart([root(), attached]))).toMatchObject({
      type: expect.stringMatching(
        /^multipart\/related; type="application\/xop\+xml".*start-info="text\/xml"/,
      ),
      parts: 2,
      result: { note: base64, photo: base64 },
    });
  });

  it('is MTOM for a plain request only if that accepts XOP', async () => {
    const partsFor = async (accept) => (await send(saving(base64), 'text/xml', { accept })).parts;
    expect([await partsFor('text/xml, multipart/related'), await partsFor('application/xop+xml')]).toEqual([
      0, 2,
    ]);
  });

  it('heeds the version and the action in start-info', async () => {
    const body = multipart([[rootLines, saving('', { version: '1.2' })]]);
    expect(
      await send(body, `${related}; start-info="application/soap+xml; action=\\"parcelCount\\""`),
    ).toMatchObject({
      type: expect.stringContaining('start-info="application/soap+xml"'),
      fault: { code: 'UnknownOperation' },
    });
  });
});

it.each(
  Object.entries({
    'has no boundary in its Content-Type': () => send(multipart([root()]), 'multipart/related'),
    'does not hold the boundary': () => send(multipart([root()], { boundary: 'other' })),
    'has no closing boundary': () => send(multipart([root(), attached]).subarray(0, -100)),
    'must be multipart/related': () => send(multipart([root()]), 'multipart/form-data; boundary=b0undary'),
    'has no part "other"': () => send(multipart([root(), attached]), `${related}; start=other`),
    'the same Content-ID': () => send(multipart([root(), attached, attached])),
    'in "photo" names "cid:photo@a"': () => send(multipart([root()])),
    'is not the cid: of an attachment': () => send(multipart([root(include('photo@a')), attached])),
    'must be its only content': () => send(multipart([root(`AQID${include('cid:photo@a')}`), attached])),
    'another one has included': () =>
      send(multipart([root(`<a>${include('cid:photo@a')}</a>`.repeat(2)), attached])),
    'No xop:Include names the attachment "photo@a"': () => send(multipart([root(''), attached])),
    '(limit entities)': () => send(multipart([root(), ...Array(10_001).fill([[], 'a'])])),
  }),
)('refuses a package, saying: %s', async (message, request) => {
  const before = await gateway.count('Parcel');
  expect((await request()).fault.message).toContain(message);
  expect(await gateway.count('Parcel')).toBe(before);
});
