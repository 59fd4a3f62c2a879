import { describe, expect, it } from 'vitest';
import { sampleMessage } from '../../src/contract/sample.js';
import { complex } from '../../src/contract/types.js';
import { writeWsdl } from '../../src/contract/wsdl.js';
import { writeEnvelope } from '../../src/soap/envelope.js';
import { soap12 } from '../../src/soap/version.js';
import { validatorFor } from '../support/xsd.js';
import { contract, decode, echo, namespace, wsdlAt } from './sample-contract.js';

describe('the WSDL', () => {
  const wsdl = wsdlAt('http://127.0.0.1/?a=1&b="2"');
  const validate = (body) => validatorFor(wsdl)(writeEnvelope(soap12, [], body));

  it('gives both ports the address, escaped', () => {
    expect(
      wsdl.match(/<soap(12)?:address location="http:\/\/127.0.0.1\/\?a=1&amp;b=&quot;2&quot;"/g),
    ).toHaveLength(2);
  });

  it.each([
    ['a wrong type', '<int>a</int>'],
    ['a wrong order', '<int>1</int><string/>'],
    ['a value outside an enumeration', '<status>LOST</status>'],
    ['a value outside a facet', '<lines><line><sku>SKU-1</sku><quantity>1</quantity></line></lines>'],
  ])('lets a validator find %s', (_, content) => {
    expect(() => validate(`<echo xmlns="${namespace}"><entity>${content}</entity></echo>`)).toThrow(
      /Invalid XML: Element/,
    );
  });

  it('refuses two different types of one name', () => {
    const element = { namespace, name: 'other', type: complex([], { namespace, name: 'Order' }) };
    expect(() => writeWsdl({ ...contract, headers: [{ element, direction: 'both' }] })).toThrow(
      `two different definitions of {${namespace}}Order`,
    );
  });

  it('accepts a sample message, as the decoder does', () => {
    const sample = sampleMessage(echo);
    validate(sample);
    expect(decode(sample).entity).toMatchObject({ status: 'OPEN', lines: [{ sku: 'textx', quantity: 2 }] });
    expect(sample).not.toMatch(/<total>|<parent>/);
  });
});
