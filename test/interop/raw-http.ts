import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { readResponse } from '../support/messages.js';

/** A POST's head, with exactly these headers. */
export function head(url, headers, protocol = 'HTTP/1.1') {
  const { pathname, host } = new URL(url);
  const all = { Host: host, Connection: 'close', 'Content-Type': 'text/xml; charset=utf-8', ...headers };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `POST ${pathname} ${protocol}\r\n${lines.join('')}\r\n`;
}

/**
 * Talks to a gateway over a bare socket. `send` gets a function that writes, and the socket; the answer is
 * read only once it is done, as most clients do.
 */
export async function overSocket(gateway, send) {
  const { hostname, port } = new URL(gateway.url);
  const socket = connect({ host: hostname, port: Number(port), noDelay: true });
  const write = (data) =>
    new Promise((resolve, reject) => socket.write(data, (error) => (error ? reject(error) : resolve())));
  await once(socket, 'connect');
  await send(write, socket);
  const response = (await buffer(socket)).toString();
  const text = response.slice(response.indexOf('\r\n\r\n') + 4);
  gateway.validate(text);
  return { status: Number(response.split(' ')[1]), text, ...readResponse(text, gateway.contract.operations) };
}

/** Stands between a client and a gateway, and keeps each SOAP exchange. The WSDL gives the relay's address. */
export async function startRelay(gateway) {
  const exchanges = [];
  const server = createServer((incoming, outgoing) => {
    const { method, headers, url } = incoming;
    const forwarded = request(gateway.origin + url, { method, headers }, async (response) => {
      const body = await buffer(response);
      if (method === 'POST')
        exchanges.push({
          contentType: headers['content-type'],
          requestBytes,
          response: (response.headers['content-encoding'] ? gunzipSync(body) : body).toString(),
        });
      outgoing.writeHead(response.statusCode, response.headers).end(body);
    });
    let requestBytes = 0;
    incoming.on('data', ({ length }) => (requestBytes += length)).pipe(forwarded);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const wsdl = `http://127.0.0.1:${server.address().port}${new URL(gateway.url).pathname}?wsdl`;
  return { wsdl, exchanges, close: () => server.close().closeAllConnections() };
}
