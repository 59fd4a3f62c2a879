import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';
import { escape, readResponse } from './messages.js';

export const wsa = 'http://www.w3.org/2005/08/addressing';

/** WS-Addressing header blocks; `ReplyTo` and `FaultTo` take an address. */
export function addressing(properties, { namespace = wsa, attributes = '' } = {}) {
  return Object.entries(properties)
    .map(([name, value]) => {
      const content = /^(Reply|Fault)To$/.test(name)
        ? `<a:Address>${escape(value)}</a:Address>`
        : escape(value);
      return `<a:${name} xmlns:a="${namespace}" ${attributes}>${content}</a:${name}>`;
    })
    .join('');
}

export function eventually(check) {
  return vi.waitFor(check, { timeout: 20_000, interval: 25 });
}

/**
 * A partner's endpoint on a loopback port. `answer(message)` may give `{ status, headers, body }`; the default
 * is 202. `messages` has every request, and `accepted` those that got a 2xx.
 */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    const xml = await text(request).catch(() => undefined);
    if (xml === undefined) return;
    const message = { xml, http: request.headers, ...readResponse(xml, []) };
    receiver.messages.push(message);
    const { status = 202, headers = {}, body = '' } = (await receiver.answer?.(message)) ?? {};
    if (status < 300) receiver.accepted.push(message);
    response.writeHead(status, { 'content-type': 'text/xml', ...headers }).end(body);
  }).on('connection', () => receiver.connections++);
  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const { port } = server.address();
  const receiver = {
    url: `http://127.0.0.1:${port}/callbacks`,
    messages: [],
    accepted: [],
    connections: 0,
    answer: undefined,
    /** Waits for so many accepted messages, and gives them all. */
    received: (count) =>
      eventually(() => {
        if (receiver.accepted.length < count)
          throw new Error(`${receiver.accepted.length} of ${count} messages`);
        return receiver.accepted;
      }),
    stop: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
    restart: () => listen(port),
  };
  return receiver;
}
