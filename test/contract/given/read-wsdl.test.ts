import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { readWsdl } from '../../../src/contract/given/read-wsdl.js';
import { temporaryFolder } from '../../support/cli.js';
import { element, holding, restricted, sequence, wsdlOf } from './wsdl-text.js';

const plain = wsdlOf(element('m'));
const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

describe('a WSDL that cannot be served', () => {
  const soapArray = `<complexContent><restriction xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/" base="enc:Array"/></complexContent>`;
  const twice = (text) =>
    text.replace(/<operation name="echo">.*?<\/operation>/gs, (it) => it + it.replace('"echo"', '"other"'));

  it.each([
    [
      'old.wsdl:11: rpc/encoded (echo) is not supported',
      plain.replace('document', 'rpc').replaceAll('literal', 'encoded'),
    ],
    ['SOAP encoding (soapenc:Array) is not supported', wsdlOf(holding(soapArray))],
    [
      'mixed content (m) is not supported',
      wsdlOf(holding(sequence(element('a'))).replace('<complexType', '$& mixed="true"')),
    ],
    ['xs:unique is not supported', wsdlOf('<element name="m" type="int"><unique name="u"/></element>')],
    ['xs:redefine is not supported', wsdlOf('<redefine schemaLocation="a.xsd"/>')],
    ['the type xs:ENTITIES is not supported', wsdlOf(element('m', 'ENTITIES'))],
    ['the pattern "\\p{IsThai}"', wsdlOf(restricted('string', '<pattern value="\\p{IsThai}"/>'))],
    [
      'there is no type {urn:t}Adress; did you mean "{urn:t}Address"?',
      wsdlOf(`<complexType name="Address"/>${element('m', 't:Adress')}`),
    ],
    [
      '"A" is defined by itself',
      wsdlOf(`<group name="A">${sequence('<group ref="t:A"/>')}</group>${holding('<group ref="t:A"/>')}`),
    ],
    [
      'this type is derived from itself',
      wsdlOf(`<simpleType name="A"><restriction base="t:A"/></simpleType>${element('m', 't:A')}`),
    ],
    [
      '"http://old.example/s?xsd=1" is not a local file',
      wsdlOf('<import namespace="urn:o" schemaLocation="http://old.example/s?xsd=1"/>'),
    ],
    ['absent.xsd.', wsdlOf('<include schemaLocation="absent.xsd"/>')],
    ['a document Body of 2 parts', plain.replace('<part ', '<part name="more" element="t:m"/><part ')],
    ['echo and other both take {urn:t}m', twice(plain)],
    ['an operation that the service starts (echo)', plain.replace('<input message="t:In"/>', '')],
    ['it has no service with a SOAP port', plain.replace(/<soap:binding.*?>/, '')],
    [
      'the transport urn:jms is not supported',
      plain.replace('http://schemas.xmlsoap.org/soap/http', 'urn:jms'),
    ],
    ['it has no service with a SOAP port', plain.replace(/<service.*<\/service>/, '')],
    ['is WSDL 2.0', '<description xmlns="http://www.w3.org/ns/wsdl"/>'],
    ['is neither a WSDL 1.1 nor an XML schema', '<html/>'],
    ['cannot be read: The XML is not well-formed at line 1', '<definitions'],
  ])('is refused with: %s', (reason, text) => {
    expect(() => readWsdl(join(folder, 'old.wsdl'), text)).toThrow(reason);
  });

  it('has every reason listed, but none for a type that no message uses', () => {
    const schema =
      element('unused', 'ENTITY') + holding(sequence(element('a', 'ENTITIES'), element('b', 'NOTATION')));
    expect(() => readWsdl('old.wsdl', wsdlOf(schema))).toThrow(
      /used:\n.*xs:ENTITIES.*\n.*xs:NOTATION[^\n]*$/,
    );
  });
});

describe('a WSDL of several files', () => {
  const schema = (attributes, content) =>
    `<schema xmlns="http://www.w3.org/2001/XMLSchema" ${attributes}>${content}</schema>`;
  const files = {
    'main.wsdl': `<?xml version="1.0" encoding="ISO-8859-1"?><!-- Grüße -->${wsdlOf(
      `<include id="a schemaLocation='x'>" schemaLocation='my%20types/own.xsd'/>`,
    )
      .replace('<types>', '<import namespace="urn:o" location="other.wsdl"/><types>')
      .replace('message="t:Out"', 'message="o:In"')}`,
    'other.wsdl': `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:o="urn:o" targetNamespace="urn:o"><types>${schema('targetNamespace="urn:o"', element('answer'))}</types><message name="In"><part name="p" element="o:answer"/></message></definitions>`,
    'my types/own.xsd': `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:include schemaLocation="../my%20types/own.xsd"/><xs:complexType name="T"/><xs:element name="m" type="T"/></xs:schema>`,
  };
  mkdirSync(join(folder, 'my types'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text, 'latin1');
  const wsdl = readWsdl(join(folder, 'main.wsdl'));

  it('tells namesakes apart, and gives an included schema the namespace of its includer', () => {
    expect(wsdl.operations).toMatchObject([
      {
        input: { body: { namespace: 'urn:t', type: { name: { namespace: 'urn:t' } } } },
        output: { body: { name: 'answer' } },
      },
    ]);
  });

  it('is served as it is, in UTF-8, with only its addresses rewritten', () => {
    const [address, written] = ["http://new.example/a&b'$&", 'http://new.example/a&amp;b&apos;$&amp;'];
    const expected = files['main.wsdl']
      .replace('ISO-8859-1', 'UTF-8')
      .replace('http://old.example/s', () => written)
      .replace('other.wsdl', () => `${written}?wsdl=1`)
      .replace('my%20types/own.xsd', () => `${written}?wsdl=2`);
    expect(wsdl.document(address)).toBe(expected);
    expect(wsdl.document(address, '1')).toBe(files['other.wsdl']);
    expect(wsdl.document(address, '2')).toContain(`schemaLocation="${written}?wsdl=2"`);
    expect(wsdl.document(address, 'other.wsdl')).toBeUndefined();
  });
});
