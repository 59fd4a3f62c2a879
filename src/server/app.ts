import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import type { Express } from 'express';
import type { RunningGateway } from './gateway.js';
import { listen } from './listen.js';
import { processMetrics } from './metrics.js';
import { endpointPath } from './service-endpoint.js';
import type { Settings } from './settings.js';

/** The app that `soapgate serve` runs: the gateway and nothing else. */
export function createApp({ router, services }: RunningGateway): Express {
  const paths = services.map(({ name }) => `${endpointPath(name)}?wsdl`).join('\n');
  // Express's own error page shows a stack in any other mode.
  const app = express().set('env', 'production').disable('x-powered-by');
  app.use(router);
  app.use((request, response) => {
    const status = request.method === 'GET' && request.path === '/' ? 200 : 404;
    response.status(status).type('text/plain').send(`This gateway serves:\n${paths}\n`);
  });
  return app;
}

export interface Serving {
  readonly url: string;
  stop(): Promise<void>;
}

/** Takes calls in this process. Stopping turns the load balancer away first, then finishes the calls. */
export async function serveApp(gateway: RunningGateway, settings: Settings): Promise<Serving> {
  gateway.probes.scrape = processMetrics(gateway.context.metrics);
  const listener = await listen(createApp(gateway), settings);
  return {
    url: listener.url,
    async stop() {
      gateway.probes.stopping = true;
      await sleep(settings.drainSeconds * 1000);
      await listener.close(gateway.graceSeconds);
    },
  };
}
