import type { GivenWsdl } from '../contract/given/model.js';
import { readWsdl } from '../contract/given/read-wsdl.js';
import { createElementReader } from '../contract/given/reader.js';
import { writeElement } from '../contract/given/writer.js';
import { didYouMean } from '../errors/nearest-name.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { writeEnvelope } from '../soap/envelope.js';
import { soap11, soap12 } from '../soap/version.js';
import { timeZoneNamed } from '../values/time.js';
import { type Answer, answerIn, type Call, signInBlock } from './call-answer.js';

/** The WSDL that a service serves, if it is not one that a gateway has generated. */
export async function givenWsdlAt(url: string): Promise<GivenWsdl | undefined> {
  async function get(query: string): Promise<string> {
    const response = await fetch(url + query).catch(() => undefined);
    return response?.ok ? response.text() : '';
  }
  const served = [await get('?wsdl')];
  if (served[0] === '' || served[0]?.includes('<wsdl:message name="GatewayFault">')) return undefined;
  const isNamed = (query: string): boolean =>
    served.some((it) => it.includes(`${query}"`) || it.includes(`${query}'`));
  while (isNamed(`?wsdl=${served.length}`)) served.push(await get(`?wsdl=${served.length}`));
  return readWsdl('?wsdl', ...served);
}

/** Calls an operation with the values that its handler gets. strong-soap cannot write every such message. */
export async function callGiven({ operations }: GivenWsdl, call: Call): Promise<Answer> {
  const operation = operations.find(({ name }) => name === call.operation);
  if (!operation) {
    const hint = didYouMean(
      call.operation,
      operations.map(({ name }) => name),
    );
    throw new SetupError(`The service has no operation "${call.operation}"${hint}`);
  }
  const read = createElementReader(timeZoneNamed('UTC'));
  const version = call.soap12 ? soap12 : soap11;
  let body: string;
  try {
    body = writeElement(operation.input.body, call.input, read, { strict: true });
  } catch (error) {
    throw new SetupError(`The input is wrong: ${messageOf(error)}`);
  }
  const response = await fetch(call.url, {
    method: 'POST',
    headers: { 'Content-Type': `${version.mediaType}; charset=utf-8` },
    body: writeEnvelope(version, [signInBlock(call)], body),
    // A redirect would carry the key to an address that the caller did not name.
    redirect: 'manual',
  }).catch((error: unknown) => {
    throw new SetupError(`The call to ${call.url} failed: ${messageOf(error)}`);
  });
  const { output } = operation;
  if (!output && response.ok) return { output: {} };
  const text = await response.text();
  return answerIn(text, `HTTP ${response.status}`, call.url, (payload) =>
    asJson(output && read(output.body, payload, text)),
  );
}

function asJson(value: unknown): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)))
    return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value)) return value.map(asJson);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, asJson(inner)]));
}
