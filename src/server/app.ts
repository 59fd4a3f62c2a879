import express from 'express';
import type { Express } from 'express';
import type { RunningGateway } from './gateway.js';
import { endpointPath } from './service-endpoint.js';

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
