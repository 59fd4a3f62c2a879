import { describe, expect, it } from 'vitest';
import { defaultLimits } from '../../src/service/limits.js';
import { readEnvelope, writeEnvelope } from '../../src/soap/envelope.js';
import { blocksForNode } from '../../src/soap/processing.js';
import { soap11, soap12 } from '../../src/soap/version.js';

const read = (text) => readEnvelope(text, defaultLimits);
const envelopeOf = (version, content, attributes = '') =>
  `<s:Envelope xmlns:s="${version.namespace}" ${attributes}>${content}</s:Envelope>`;

describe.each([soap11, soap12])('a SOAP $name envelope', (version) => {
  const role = version === soap11 ? 'actor' : 'role';
  const next =
    version === soap11 ? 'http://schemas.xmlsoap.org/soap/actor/next' : `${soap12.namespace}/role/next`;
  const block = (name, attributes = '') => `<${name} xmlns="urn:test" ${attributes}/>`;

  it('gives a node the blocks for its roles', () => {
    const envelope = read(
      writeEnvelope(
        version,
        [
          block('plain'),
          block('next', `soap:${role}="${next}"`),
          block('mine', `soap:${role}="urn:mine"`),
          block('other', `soap:${role}="urn:other"`),
          block('none', `soap:${role}="${soap12.namespace}/role/none"`),
          block('unset', 'xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true"'),
        ],
        '',
      ),
    );
    const namesFor = (ultimateReceiver) =>
      blocksForNode(envelope, { soapRoles: new Set(['urn:mine']), ultimateReceiver }).map(
        (it) => it.element.name,
      );
    expect(namesFor(true)).toEqual(['plain', 'next', 'mine']);
    expect(namesFor(false)).toEqual(['next', 'mine']);
  });

  it('reads relay only where the version has it', () => {
    expect(read(writeEnvelope(version, [block('a', 'soap:relay="1"')], '')).blocks[0].relay).toBe(
      version === soap12,
    );
  });

  it.each([
    ['', 'has no Body'],
    ['<s:Body/><s:Header/>', '"Header" is out of place'],
    ['<s:Body/><s:Body/>', '"Body" is out of place'],
    ['<Header/><s:Body/>', '"Header" is out of place'],
    ['<s:Body>text</s:Body>', 'Body holds text'],
    ['<s:Header><a/></s:Header><s:Body/>', 'is in no namespace'],
    [`<s:Header>${block('a', 's:mustUnderstand="yes"')}</s:Header><s:Body/>`, 'mustUnderstand that is not'],
  ])('is refused when it holds %j', (content, message) => {
    expect(() => read(envelopeOf(version, content))).toThrow(
      expect.objectContaining({
        code: 'MalformedMessage',
        version,
        message: expect.stringContaining(message),
      }),
    );
  });
});

it('allows encodingStyle on the Envelope in SOAP 1.1 only', () => {
  const styled = (version) => read(envelopeOf(version, '<s:Body/>', 's:encodingStyle="urn:a"'));
  expect(styled(soap11).version).toBe(soap11);
  expect(() => styled(soap12)).toThrow('forbids the attribute "encodingStyle"');
});
