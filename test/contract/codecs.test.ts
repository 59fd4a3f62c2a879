import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createCodecs } from '../../src/contract/codecs.js';
import { scalarForms } from '../../src/contract/scalars.js';
import { complex, simple } from '../../src/contract/types.js';
import { writeEnvelope } from '../../src/soap/envelope.js';
import { soap11 } from '../../src/soap/version.js';
import { Decimal } from '../../src/values/decimal.js';
import { validatorFor } from '../support/xsd.js';
import { codecs, decode, echo, namespace, wsdlAt } from './sample-contract.js';

const validate = validatorFor(wsdlAt('http://127.0.0.1/'));
const message = (content) =>
  `<echo xmlns="${namespace}" xmlns:i="http://www.w3.org/2001/XMLSchema-instance">${content}</echo>`;
const decodeEntity = (content) => decode(message(`<entity>${content}</entity>`)).entity;

function encode(value) {
  const xml = codecs.encoder(echo)(value);
  validate(writeEnvelope(soap11, [], xml));
  return xml;
}

function errorOf(content) {
  try {
    decode(message(content));
  } catch (error) {
    return error;
  }
  throw new Error('The message was accepted');
}

const instants = fc.date({
  min: new Date('0001-01-01T00:00:00Z'),
  max: new Date('9999-12-31T23:59:59.999Z'),
  noInvalidDate: true,
});
const scalars = {
  string: fc.string({
    unit: fc.oneof(fc.constantFrom(...' \t\r\n<&>]'), fc.string({ unit: 'grapheme', maxLength: 1 })),
  }),
  boolean: fc.boolean(),
  int: fc.integer(),
  long: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  double: fc.double(),
  decimal: fc
    .tuple(fc.bigInt(-(10n ** 40n), 10n ** 40n), fc.nat(45))
    .map(([digits, scale]) => new Decimal(`${digits}e-${scale}`).toFixed()),
  dateTime: instants,
  date: instants.map((it) => it.toISOString().slice(0, 10)),
  time: instants.map((it) => it.toISOString().slice(11, 23).replace('.000', '')),
  bytes: fc.uint8Array().map((it) => Buffer.from(it)),
  json: fc.json(),
};

describe('a round trip', () => {
  it.each(Object.keys(scalarForms))('keeps every %s exactly, in XML that libxml2 finds valid', (scalar) => {
    const roundTrips = fc.property(scalars[scalar], (value) => {
      expect(decode(encode({ entity: { [scalar]: value } })).entity[scalar]).toStrictEqual(value);
    });
    fc.assert(roundTrips, { seed: 2, numRuns: 200 });
  });

  it('keeps lists, cycles, groups, subtypes and other namespaces', () => {
    const line = { sku: 'SKU-1', quantity: 2 };
    const entity = {
      kind: 'rush',
      hours: 4,
      string: null,
      constructor: 'c',
      shipCity: 'Oslo',
      lines: [line, line],
      parent: { shipCity: null, lines: [], parent: {} },
      foreign: { label: '', line },
    };
    expect(decode(encode({ entity, tag: ['a', 'b'] }))).toEqual({ entity, tag: ['a', 'b'] });
  });
});

describe('the decoder', () => {
  it.each([
    ['boolean', ' 0 ', false],
    ['int', '+007', 7],
    ['int', '-0', 0],
    ['long', '\n9007199254740993', 9007199254740993n],
    ['decimal', '.50', '0.5'],
    ['double', '-INF', -Infinity],
    ['dateTime', '2026-07-01T12:00:00', new Date('2026-07-01T10:00:00Z')],
    ['bytes', 'AQ\r\n ID', Buffer.of(1, 2, 3)],
    ['status', ' OPEN ', 'OPEN'],
    ['string', ' a ', ' a '],
  ])('reads the %s %j', (name, text, value) => {
    expect(decodeEntity(`<${name}>${text}</${name}>`)[name]).toStrictEqual(value);
  });

  it.each([
    ['boolean', 'True'],
    ['int', '2147483648'],
    ['int', '1.0'],
    ['int', '0x10'],
    ['int', ''],
    ['long', '9223372036854775808'],
    ['decimal', '1e3'],
    ['decimal', '1'.repeat(2000)],
    ['double', '1e999'],
    ['double', 'Infinity'],
    ['bytes', 'AQ'],
    ['bytes', 'AQ==AQ=='],
    ['bytes', 'A-_D'],
    ['json', '{a:1}'],
    ['string', '<b/>'],
  ])('refuses the %s of case %#', (name, text) => {
    expect(errorOf(`<entity><${name}>${text}</${name}></entity>`).violations).toMatchObject([
      { path: `entity.${name}`, rule: 'type' },
    ]);
  });

  it('lists every violation by its path', () => {
    const { code, violations } = errorOf(`<entity nil="true">text
      <int i:nil="true"/><string i:nil="true">a</string><status>open</status><long>1</long><long>2</long>
      <__proto__/><date xmlns=""/><parent i:type="Line"/>
      <lines><line><sku>😀😀😀😀</sku><quantity>1</quantity><price>1.234</price><code>Ax</code><later>ab</later></line>
        <lien/><line a="1"><sku>1234567</sku><price>10000</price></line></lines></entity>`);
    expect(code).toBe('ValidationFailed');
    expect(violations.map(({ path, rule }) => `${path} ${rule}`)).toEqual([
      'entity namespace',
      'entity type',
      'entity.int required',
      'entity.string type',
      'entity.status enum',
      'entity.long duplicate',
      'entity.__proto__ unknown',
      'entity.date namespace',
      'entity.parent type',
      'entity.lines[0].sku minLength',
      'entity.lines[0].quantity min',
      'entity.lines[0].price scale',
      'entity.lines[0].code pattern',
      'entity.lines.lien unknown',
      'entity.lines[1] unknown',
      'entity.lines[1].sku maxLength',
      'entity.lines[1].price precision',
      'entity.lines[1].quantity required',
    ]);
  });

  it('stops at a thousand violations, and says so', () => {
    const { violations, message } = errorOf('<x/>'.repeat(5000));
    expect(violations).toHaveLength(1000);
    expect(message).toMatch(/the rest was not checked$/);
  });

  it('names the limit on a repeated element', () => {
    expect(decode(message('<tag/>'.repeat(3))).tag).toEqual(['', '', '']);
    expect(errorOf('<tag/>'.repeat(4))).toMatchObject({
      code: 'LimitExceeded',
      message: expect.stringContaining('limit tags'),
    });
  });

  it('passes over read-only elements, and gives an omitted "constructor" no value', () => {
    const entity = decodeEntity('<total>?</total>');
    expect([entity.total, entity.constructor]).toEqual([undefined, undefined]);
  });
});

describe('the encoder', () => {
  it('leaves out nulls that cannot be nil, unknown properties and inherited ones', () => {
    expect(encode({ entity: { int: null, secret: 'a', boolean: false } })).toContain(
      '<entity><boolean>false</boolean></entity>',
    );
  });

  it('leaves out the elements that it is told to omit', () => {
    const { encoder } = createCodecs({
      timeZone: 'UTC',
      omit: ({ name }) => name === 'int' || name === 'city',
    });
    expect(encoder(echo)({ entity: { int: 1, long: 2n, shipCity: 'Oslo' } })).toContain(
      '<entity><long>2</long></entity>',
    );
  });

  it('writes a number in a decimal without an exponent', () => {
    expect(encode({ entity: { decimal: 1e-7 } })).toContain('>0.0000001<');
  });

  it('will not write a message that lacks a required element', () => {
    const element = { namespace, name: 'a', type: complex([{ name: 'b', type: simple('int') }]) };
    expect(() => codecs.encoder(element)({})).toThrow('"b" has no value');
  });
});
