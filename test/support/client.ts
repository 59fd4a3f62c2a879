import { authenticate, contentOf, envelope, readResponse, versions } from './messages.js';
import { validatorFor } from './xsd.js';

/**
 * A partner's view of one endpoint. Every response is checked against the served WSDL, and for the keys.
 *
 * `call(operation, input, { as, key, headers, version, http })` takes an object or XML as its input, and
 * gives `{ status, headers, text, result, answer, fault, blocks, receipt }`. `result` throws on a fault.
 */
export async function connect({ url, contract, keys }) {
  const wsdl = await (await fetch(`${url}?wsdl`)).text();
  const validate = validatorFor(wsdl);

  function message(
    operation,
    input = {},
    { as = Object.keys(keys)[0], key = keys[as], headers = '', version }: Record<string, string> = {},
  ) {
    const type = contract.operations.find(({ name }) => name === operation)?.input.type;
    const content = typeof input === 'string' ? input : contentOf(input, type);
    const body = operation ? `<${operation} xmlns="${contract.namespace}">${content}</${operation}>` : '';
    return envelope({ version, headers: (as === null ? '' : authenticate(as, key)) + headers, body });
  }

  async function post(body, { version = '1.1', http = {}, to = url } = {}) {
    const headers = { 'content-type': `${versions[version].mediaType}; charset=utf-8`, ...http };
    const response = await fetch(to, { method: 'POST', headers, body });
    const text = await response.text();
    if (text !== '') validate(text);
    // A result may give back what the Body stored.
    const isEcho = (key) => response.ok && String(body).split(':Body>')[1]?.includes(key);
    if (Object.values<string>(keys).some((key) => text.includes(key) && !isEcho(key)))
      throw new Error('A response holds a key.');
    const parts = text === '' ? {} : readResponse(text, contract.operations);
    return { status: response.status, headers: response.headers, text, ...parts };
  }

  const call = (operation, input?, options?) => post(message(operation, input, options), options);

  async function result(operation, input?, options?) {
    const reply = await call(operation, input, options);
    if (reply.status !== 200) throw new Error(`${operation}: ${reply.fault?.code}: ${reply.fault?.message}`);
    return reply.result;
  }

  return { url, wsdl, contract, keys, validate, message, post, call, result };
}
