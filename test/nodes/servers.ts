import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { DOMParser } from '@xmldom/xmldom';
import { createSoapNode } from 'soapgate';
import { createLogger } from '../../src/server/logger.js';
import { childrenOf, versions } from '../support/messages.js';

export async function serve(handler) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/node`;
  return { url, close: () => server.close().closeAllConnections() };
}

export const nodeOf = (options) =>
  createSoapNode({ name: 'Test', logger: createLogger({ logLevel: 'silent' }), ...options });

/** A next node that keeps what it gets in `last`, and answers through `reply`. */
export async function startRecorder() {
  const recorder = { last: undefined, reply: undefined };
  const server = await serve(async (request, response) => {
    const body = await buffer(request);
    recorder.last = { url: request.url, headers: request.headers, body, text: body.toString() };
    recorder.reply(response, recorder.last);
  });
  return Object.assign(recorder, server);
}

export const answering =
  (body, status = 200, headers = {}) =>
  (response) =>
    response.writeHead(status, { 'content-type': 'text/xml; charset=utf-8', ...headers }).end(body);

export async function post(url, body, { version = '1.1', http = {} } = {}) {
  const headers = { 'content-type': versions[version].mediaType, ...http };
  const response = await fetch(url, { method: 'POST', headers, body });
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: response.status, headers: response.headers, bytes, text: bytes.toString() };
}

/** The children of an envelope's Header or Body. */
export function partOf(text, name) {
  const root = new DOMParser().parseFromString(text, 'text/xml').documentElement;
  return childrenOf(childrenOf(root).find(({ localName }) => localName === name));
}

export function textOf(text, name) {
  return new DOMParser().parseFromString(text, 'text/xml').getElementsByTagNameNS('*', name)[0]?.textContent;
}

/** A multipart body from `[header lines, content]` pairs. */
export function multipart(parts, { boundary = 'b0undary', lineEnd = '\r\n' } = {}) {
  const pieces = parts.flatMap(([lines, content]) => [
    [`--${boundary}`, ...lines, '', ''].join(lineEnd),
    content,
    lineEnd,
  ]);
  return Buffer.concat([...pieces, `--${boundary}--${lineEnd}`].map((it) => Buffer.from(it)));
}

export const include = (href) =>
  `<x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="${href}"/>`;
