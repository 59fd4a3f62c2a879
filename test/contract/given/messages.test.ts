import { describe, expect, it } from 'vitest';
import { unlimited } from '../../../src/contract/given/documents.js';
import { readWsdl } from '../../../src/contract/given/read-wsdl.js';
import { createElementReader } from '../../../src/contract/given/reader.js';
import { sampleElement } from '../../../src/contract/given/sample.js';
import { writeElement } from '../../../src/contract/given/writer.js';
import { Decimal } from '../../../src/values/decimal.js';
import { timeZoneNamed } from '../../../src/values/time.js';
import { parseXml } from '../../../src/xml/parse.js';
import { envelope } from '../../support/messages.js';
import { validatorFor } from '../../support/xsd.js';
import { element, holding, restricted, sequence, wsdlOf } from './wsdl-text.js';

const prefixes = 'xmlns:t="urn:t" xmlns:o="urn:o" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"';
const [optional, many] = ['minOccurs="0"', 'minOccurs="0" maxOccurs="unbounded"'];
const [a, b, c] = ['a', 'b', 'c'].map((name) => element(name));

function codecOf(schema, options?) {
  const wsdl = wsdlOf(schema, options);
  const { body } = readWsdl('test.wsdl', wsdl).operations[0].input;
  const reader = createElementReader(timeZoneNamed('UTC'));
  return {
    read: (xml) => reader(body, parseXml(xml, unlimited), xml),
    write: (value, options?) => writeElement(body, value, reader, options),
    sample: () => sampleElement(body),
    validate: (xml) => validatorFor(wsdl)(envelope({ body: xml })),
  };
}

/** Content that starts with a space has the attributes and the `>` too. */
const message = (content) => `<t:m ${prefixes}${content.startsWith(' ') ? '' : '>'}${content}</t:m>`;

const animals =
  `<complexType name="Animal" abstract="true">${sequence(a, element('friend', 't:Dog', optional))}</complexType>` +
  `<complexType name="Dog"><complexContent><extension base="t:Animal">${sequence(b)}</extension></complexContent></complexType>` +
  '<complexType name="Pup"><complexContent><extension base="t:Dog"><attribute name="a" type="int"/></extension></complexContent></complexType>';

/** A schema, then contents with their values, then contents with their violations. */
const cases = {
  'a sequence': [
    holding(
      sequence(
        a,
        element('b', 'int', `${optional} nillable="true"`),
        element('c', 'int', 'minOccurs="0" maxOccurs="2"'),
      ),
    ),
    { '<a> 1 </a>': { a: 1 }, '<a>1</a><b xsi:nil="1"/><c>2</c><c>3</c>': { a: 1, b: null, c: [2, 3] } },
    {
      '': 'a required',
      '<c>1</c>': 'a required',
      '<b>1</b><a>1</a>': 'a order',
      '<a>1</a><a>1</a>': 'a duplicate',
      '<a>1</a><c>1</c><c>1</c><c>1</c>': 'c duplicate',
      '<a>x</a><aa/><c>1</c><c/>': 'aa unknown, a type, c[1] type',
      '<t:a>1</t:a>': 'a namespace',
      '<a xsi:nil="true"/>': 'a required',
      'text<a>1</a>': 'm type',
      '<a z="1">1</a>': 'a unknown',
    },
  ],
  'a choice': [
    holding(`<choice>${sequence(a, element('b', 'int', optional))}${b}${c}</choice>`),
    { '<a>1</a><b>2</b>': { a: 1, b: 2 }, '<b>2</b>': { b: 2 }, '<c>3</c>': { c: 3 } },
    { '': 'm required', '<a>1</a><c>3</c>': 'c order' },
  ],
  'a repeated choice, in its order': [
    holding(`<choice ${many}>${a}${b}</choice>`),
    { '<b>1</b><a>2</a><b>3</b>': { $items: [{ b: 1 }, { a: 2 }, { b: 3 }] }, '': {} },
    { '<b>1</b><a/>': '$items[1].a type' },
  ],
  'a named group that repeats': [
    `<group name="G">${sequence(a, b)}</group>${holding('<group ref="t:G" minOccurs="2" maxOccurs="3"/>')}`,
    {
      '<a>1</a><b>2</b><a>3</a><b>4</b>': {
        $items: [
          { a: 1, b: 2 },
          { a: 3, b: 4 },
        ],
      },
    },
    { '<a>1</a><b>2</b>': 'm required', '<a>1</a><a>3</a><b>4</b>': 'b required' },
  ],
  'xs:all': [
    holding(`<all>${a}${element('b', 'int', optional)}</all>`),
    { '<b>2</b><a>1</a>': { a: 1, b: 2 } },
    { '<b>2</b>': 'a required', '<a>1</a><b>2</b><a>1</a>': 'a duplicate' },
  ],
  'names that a row cannot have twice, or at all': [
    holding(sequence(a, element('constructor', 'int', optional), element('__proto__'), a)),
    { '<a>1</a><__proto__>2</__proto__><a>3</a>': { a: 1, __proto___: 2, a2: 3 } },
    { '<a>1</a><__proto__>2</__proto__>': 'a required' },
  ],
  attributes: [
    '<attribute name="g" type="boolean"/><attributeGroup name="G"><attribute ref="t:g"/></attributeGroup>' +
      holding(
        '<simpleContent><extension base="decimal"><attribute name="unit" type="string" use="required"/><attribute name="v" type="int" fixed="1"/>' +
          '<attributeGroup ref="t:G"/><anyAttribute namespace="##other" processContents="skip"/></extension></simpleContent>',
      ),
    {
      ' unit="&quot;&#10;&lt;" t:g="1" o:x="y">1.50': {
        unit: '"\n<',
        v: 1,
        g: true,
        $attributes: { '{urn:o}x': 'y' },
        $value: '1.5',
      },
    },
    { '1': '@unit required', ' unit="" v="2">1': '@v enum', ' unit="" g="1">1': 'm unknown' },
  ],
  'extension and xsi:type': [
    animals + holding(sequence(element('pet', 't:Animal'))),
    {
      '<pet xsi:type="t:Dog"><a>1</a><friend xsi:type="t:Pup" a="5"><a>3</a><b>4</b></friend><b>2</b></pet>':
        {
          pet: { $type: 'Dog', a: 1, b: 2, friend: { $type: 'Pup', '@a': 5, a: 3, b: 4 } },
        },
    },
    { '<pet><a>1</a></pet>': 'pet type', '<pet xsi:type="o:Dog"><a>1</a><b>2</b></pet>': 'pet type' },
  ],
  'a substitution group': [
    element('head', 'int', 'abstract="true"') +
      '<element name="x" substitutionGroup="t:head"/>' +
      element('y', 'short', 'substitutionGroup="t:head"') +
      holding(sequence('<element ref="t:head"/>')),
    { '<t:x>1</t:x>': { x: 1 }, '<t:y>2</t:y>': { y: 2 } },
    { '<t:head>1</t:head>': 'head unknown, m required' },
  ],
  'a wildcard': [
    holding(sequence(a, `<any namespace="##other" processContents="lax" ${many}/>`)),
    {
      '<a>1</a><o:x k="t:v">p<i/>q</o:x>': {
        a: 1,
        $any: ['<o:x xmlns:o="urn:o" xmlns:t="urn:t" k="t:v">p<i/>q</o:x>'],
      },
    },
    { '<a>1</a><t:x/>': 'x unknown' },
  ],
  'a strict wildcard': [
    a + holding(sequence('<any processContents="strict"/>')),
    { '<a xmlns="urn:t">1</a>': { $any: '<a xmlns="urn:t">1</a>' } },
    { '<t:a>x</t:a>': '$any type', '<o:x/>': '$any unknown' },
  ],
  'namesakes in a choice': [
    a + holding(`<choice>${a}<element ref="t:a"/></choice>`),
    { '<a>1</a>': { a: 1 }, '<t:a>2</t:a>': { a2: 2 } },
    { '<o:a>1</o:a>': 'a namespace, m required' },
  ],
  'a QName': [element('m', 'QName'), { 'o:x': '{urn:o}x', x: 'x' }, { 'p:x': 'm type' }],
  'a default': [
    holding(sequence(element('a', 'int', 'default="7"'))),
    { '<a/>': { a: 7 } },
    { '': 'a required' },
  ],
  'a list of a union': [
    '<element name="m"><simpleType><list><simpleType><union memberTypes="int date"/></simpleType></list></simpleType></element>',
    { '1\n 2030-01-31': ['1', '2030-01-31'], '': [] },
    { '1 x': 'm type' },
  ],
  'exact numbers': [
    holding(
      sequence(
        element('a', 'integer'),
        element('b', 'decimal', optional),
        element('c', 'unsignedByte', optional),
      ),
    ),
    {
      '<a>+123456789012345678901234</a><b>12345678901234.5678</b><c>255</c>': {
        a: 123456789012345678901234n,
        b: '12345678901234.5678',
        c: 255,
      },
    },
    { '<a>1.0</a><b>1e3</b><c>256</c>': 'a type, b type, c type' },
  ],
  bounds: [
    restricted('decimal', '<minExclusive value="0"/><maxInclusive value="10"/><fractionDigits value="1"/>'),
    { '10.0': '10' },
    { '0': 'm min', '10.1': 'm max', '0.05': 'm scale' },
  ],
  'a bound on instants': [
    restricted('dateTime', '<maxExclusive value="2030-01-01T00:00:00Z"/>'),
    { '2030-01-01T00:30:00+01:00': new Date('2029-12-31T23:30:00Z') },
    { '2030-01-01T00:00:00Z': 'm max' },
  ],
  'an enumeration of tokens': [
    restricted('token', '<enumeration value="a b"/>'),
    { '\na  b ': 'a b' },
    { a: 'm enum' },
  ],
  'an enumeration of strings': [
    restricted('string', '<enumeration value="a"/>'),
    { a: 'a' },
    { 'a ': 'm enum' },
  ],
  "XSD's own pattern syntax": [
    restricted(
      'string',
      String.raw`<pattern value="^\i[a-z\-.-[aeiou]]+$"/><pattern value="[\d+-]{2}\p{IsBasicLatin}[^\s]"/>`,
    ),
    { '^éb-.$': '^éb-.$', '٣-aé': '٣-aé' },
    { '^éa$': 'm pattern', éb: 'm pattern', '12éa': 'm pattern' },
  ],
  'hexadecimal bytes and a duration': [
    holding(sequence(element('a', 'hexBinary'), element('b', 'duration'))),
    { '<a>0aFF</a><b>P1DT2H</b>': { a: Buffer.from([10, 255]), b: 'P1DT2H' } },
    { '<a>0</a><b>P</b>': 'a type, b type' },
  ],
};

describe.each(Object.entries(cases))('%s, judged as libxml2 does', (_name, [schema, valid, invalid]) => {
  const { read, write, validate } = codecOf(schema);

  it.each(Object.entries(valid))('reads and writes %j', (content, value) => {
    validate(message(content));
    expect(read(message(content))).toEqual(value);
    validate(write(value));
    expect(read(write(value))).toEqual(value);
  });

  it.each(Object.entries(invalid))('refuses %j', (content, expected) => {
    expect(() => validate(message(content))).toThrow(/^Invalid XML: Element '(?!{http)/);
    let found;
    try {
      read(message(content));
    } catch ({ violations }) {
      found = violations.map(({ path, rule }) => `${path} ${rule}`).join(', ');
    }
    expect(found).toBe(expected);
  });
});

describe('writing', () => {
  it.each(['a sequence', 'a choice', 'attributes', 'extension and xsi:type', 'bounds'])(
    'gives a valid sample of %s',
    (name) => {
      const { sample, validate } = codecOf(cases[name][0]);
      expect(() => validate(sample())).not.toThrow();
    },
  );

  it('takes the JSON of soapgate call, in which values are text and a wrong name is a mistake', () => {
    const { write } = codecOf(holding(sequence(element('due', 'dateTime'))));
    expect(write({ due: '2030-01-31T09:30:00Z' }, { strict: true })).toContain(
      '<due>2030-01-31T09:30:00Z</due>',
    );
    expect(() => write({ dua: '' }, { strict: true })).toThrow('m: has no "dua"; did you mean "due"?');
  });

  it('keeps each element in the namespace of the schema that declares it', () => {
    const schemas = `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:o" elementFormDefault="qualified"><xs:complexType name="O"><xs:sequence><xs:element name="q" type="xs:int"/><xs:element name="u" type="xs:int" form="unqualified"/></xs:sequence></xs:complexType></xs:schema>`;
    const { write, validate } = codecOf(
      `<import namespace="urn:o"/>${holding(sequence(element('a', 'o:O')))}`,
      { schemas },
    );
    const xml = write({ a: { q: 1, u: 2 } });
    validate(xml);
    expect(xml).toBe('<ns1:m xmlns:ns1="urn:t" xmlns:ns2="urn:o"><a><ns2:q>1</ns2:q><u>2</u></a></ns1:m>');
  });

  it('takes a Decimal, and leaves out a null that cannot be nil and what the type lacks', () => {
    const { write } = codecOf(holding(sequence(element('a', 'decimal'), element('b', 'int', optional))));
    expect(write({ a: new Decimal('1e21'), b: null, secret: 'x' })).toBe(
      '<ns1:m xmlns:ns1="urn:t"><a>1000000000000000000000</a></ns1:m>',
    );
  });

  it.each([
    [holding(sequence(a)), {}, 'm.a: has no value'],
    [holding(sequence(a)), { a: 1.5 }, 'a: expected an xs:int'],
    [holding(sequence(element('a', 'string'))), { a: {} }, 'm.a: expected a string'],
    [holding(sequence(element('a', 'boolean'))), { a: 'false' }, 'm.a: expected a boolean'],
    [holding(sequence(element('a', 'int', many))), { a: 1 }, 'a must be an array'],
    [holding(`<choice>${a}${b}</choice>`), { a: 1, b: 2 }, 'a and b exclude each other'],
    [animals + element('m', 't:Animal'), { $type: 'Cat' }, 'its $type is neither Animal nor derived from it'],
    [holding(sequence(`<any processContents="skip" ${many}/>`)), { $any: ['<x/><y/>'] }, 'not well-formed'],
  ])('refuses a value that would break the schema, case %#', (schema, value, reason) => {
    expect(() => codecOf(schema).write(value)).toThrow(reason);
  });
});
