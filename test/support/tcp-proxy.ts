import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { serverAddress } from '../../src/persistence/database/url.js';

/** Stands between a test and its database server, so that the test can break the connections. */
export async function startProxy(databaseUrl) {
  const { host, port } = serverAddress(databaseUrl);
  const sockets = new Set();
  const server = createServer((client) => {
    if (proxy.down) return client.destroy();
    const upstream = connect(port, host);
    let answersLost = false;
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => socket.destroy());
      socket.on('close', () => {
        sockets.delete(socket);
        other.end();
      });
    }
    client.on('data', (data) => {
      if (proxy.silent) return;
      if (proxy.cutAfter && data.includes(proxy.cutAfter)) answersLost = true;
      upstream.write(data);
    });
    upstream.on('data', (data) => (answersLost ? client.destroy() : client.write(data)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(databaseUrl);
  url.host = `127.0.0.1:${server.address().port}`;

  const proxy = {
    url: url.href,
    /** While set, new connections are dropped. */
    down: false,
    /** While set, nothing reaches the server and no connection ends. */
    silent: false,
    /** A connection that sends this text is cut once the server has acted on it, before the answer. */
    cutAfter: undefined,
    cut() {
      for (const socket of sockets) socket.destroy();
    },
    async close() {
      server.close();
      proxy.cut();
      await once(server, 'close');
    },
  };
  return proxy;
}
