import { XmlDocument } from 'libxml2-wasm';
import { describe, expect, it } from 'vitest';
import { GatewayError, violationError } from '../../src/errors/gateway-error.js';
import { defaultLimits } from '../../src/service/limits.js';
import { readEnvelope, writeEnvelope } from '../../src/soap/envelope.js';
import { SoapFault, writeFault } from '../../src/soap/fault.js';
import { checkUnderstood } from '../../src/soap/processing.js';
import { soap11, soap12 } from '../../src/soap/version.js';
import { wsdlAt } from '../contract/sample-contract.js';
import { validatorFor } from '../support/xsd.js';

const validate = validatorFor(wsdlAt('http://127.0.0.1/'));

/** Writes a fault, and gives its status with the texts at each XPath. */
function written(version, error, paths, context = {}) {
  const { status, xml } = writeFault(version, error, { requestId: 'r1', headerBlocks: [], ...context });
  validate(xml);
  const document = XmlDocument.fromString(xml);
  const prefixes = { s: version.namespace, s12: soap12.namespace, gw: 'urn:soapgate:v1' };
  const texts = paths.map((path) =>
    document
      .find(path, prefixes)
      .map((it) => it.content)
      .join(' '),
  );
  document.dispose();
  return [status, ...texts];
}

function refusalOf(text) {
  try {
    checkUnderstood(readEnvelope(text, defaultLimits).blocks, () => false);
  } catch (error) {
    return error;
  }
}

describe('a fault', () => {
  const invalid = violationError([{ path: 'a[0]', rule: 'min', message: '<&>\u0001' }]);
  const context = { node: 'urn:node', soapRole: 'urn:role' };
  const subcode = { namespace: 'urn:standard', name: 'Failed' };

  it('has code, reason, actor and detail in SOAP 1.1', () => {
    const paths = ['//faultcode', '//faultstring', '//faultactor', '//detail/gw:fault/gw:violation/*'];
    expect(written(soap11, invalid, paths, context)).toEqual([
      500,
      'soap:Client',
      'a[0]: <&>\uFFFD',
      'urn:node',
      'a[0] min <&>\uFFFD',
    ]);
  });

  it('has Code, Subcode, Node, Role and Detail in SOAP 1.2', () => {
    const paths = ['//s:Value', '//s:Node | //s:Role', '//s:Detail/gw:fault/gw:requestId'];
    expect(written(soap12, invalid, paths, context)).toEqual([
      400,
      'soap:Sender gw:ValidationFailed',
      'urn:node urn:role',
      'r1',
    ]);
  });

  it.each(['InternalError', 'Unavailable', 'RateLimited'])('blames the receiver for %s', (code) => {
    expect(written(soap11, new GatewayError(code, 'a'), ['//faultcode'])).toEqual([500, 'soap:Server']);
    expect(written(soap12, new GatewayError(code, 'a'), ['//s:Code/s:Value'])).toEqual([
      500,
      'soap:Receiver',
    ]);
  });

  it("carries another standard's code, and in SOAP 1.1 moves the detail about a header to the Header", () => {
    const error = new SoapFault('AuthenticationFailed', 'a', { subcode, aboutHeader: true, httpStatus: 401 });
    expect(written(soap11, error, ['//faultcode', '//s:Header//gw:code', '//detail'])).toEqual([
      401,
      'code:Failed',
      'AuthenticationFailed',
      '',
    ]);
    expect(written(soap12, error, ['//s:Subcode/s:Value', '//s:Detail//gw:code'])).toEqual([
      401,
      'code:Failed gw:AuthenticationFailed',
      'AuthenticationFailed',
    ]);
  });

  it('names each mandatory block that was not understood', () => {
    const blocks = ['a', 'xml:b'].map((name) => `<${name} xmlns="urn:a" soap:mustUnderstand="1"/>`);
    const error = refusalOf(writeEnvelope(soap12, blocks, ''));
    expect(written(soap12, error, ['//s:Code/s:Value', '//s:NotUnderstood/@qname'])).toEqual([
      500,
      'soap:MustUnderstand',
      'block:a xml:b',
    ]);
  });

  it.each([soap11, soap12])('offers both envelopes after a version mismatch, in SOAP $name', (version) => {
    const paths = ['//s12:Upgrade/s12:SupportedEnvelope/@qname', '//faultcode | //s:Code/s:Value'];
    expect(written(version, refusalOf('<Envelope xmlns="urn:a"/>'), paths)).toEqual([
      500,
      'v:Envelope v:Envelope',
      'soap:VersionMismatch',
    ]);
  });
});
