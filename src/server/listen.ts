import { once } from 'node:events';
import { createServer } from 'node:http';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { Settings } from './settings.js';
import { tlsOptions } from './tls.js';

export interface Listener {
  /** Such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Takes no new call, and waits for those in flight, for at most that long. */
  close(graceSeconds: number): Promise<void>;
}

/** Longer than the 60 seconds after which common load balancers drop an idle connection. */
const keepAliveMilliseconds = 65_000;

export async function listen(app: RequestListener, settings: Settings): Promise<Listener> {
  const { host, port } = settings;
  const inFlight = new Set<ServerResponse>();
  let closing = false;
  const tls = tlsOptions(settings);
  const options = { ...tls, keepAliveTimeout: keepAliveMilliseconds };
  const server = tls ? createSecureServer(options) : createServer(options);
  server.on('request', (request: IncomingMessage, response: ServerResponse) => {
    if (closing) response.shouldKeepAlive = false;
    inFlight.add(response);
    response.on('close', () => {
      inFlight.delete(response);
      if (closing) server.closeIdleConnections();
    });
    app(request, response);
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw new SetupError(
      taken
        ? `Port ${port} on ${host} is taken. Stop what listens there, or set PORT.`
        : `Cannot listen on ${host}:${port}: ${messageOf(error)}. Check HOST and PORT.`,
    );
  }

  const shown = { '0.0.0.0': '127.0.0.1', '::': '[::1]' }[host] ?? host.replace(/.*:.*/, '[$&]');
  return {
    url: `${tls ? 'https' : 'http'}://${shown}:${(server.address() as AddressInfo).port}`,
    async close(graceSeconds) {
      closing = true;
      for (const response of inFlight) response.shouldKeepAlive = false;
      const timer = setTimeout(() => server.closeAllConnections(), graceSeconds * 1000);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(timer);
    },
  };
}
