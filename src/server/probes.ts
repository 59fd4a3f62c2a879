import { createHash, timingSafeEqual } from 'node:crypto';
import type { Response, Router } from 'express';
import type { GatewayContext } from '../roles/role-context.js';

/** What `soapgate serve` knows and the gateway's router does not. */
export interface Probes {
  /** Once set, `/readyz` turns the load balancer away. */
  stopping: boolean;
  scrape(): Promise<string>;
}

const probeMilliseconds = 2000;

function answer(response: Response, status: number, text: string): void {
  response.status(status).set('Cache-Control', 'no-store').type('text/plain').send(`${text}\n`);
}

function sameText(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

/** `/healthz`, `/readyz` and `/metrics`. */
export function mountProbes(
  router: Router,
  { database, metrics }: GatewayContext,
  metricsToken?: string,
): Probes {
  const probes: Probes = { stopping: false, scrape: () => metrics.metrics() };

  // Anyone may ask, so all who ask meanwhile share one statement.
  let asking: Promise<boolean> | undefined;
  const databaseAnswers = (): Promise<boolean> =>
    (asking ??= database
      .query('SELECT 1', [], Date.now() + probeMilliseconds)
      .then(
        () => true,
        () => false,
      )
      .finally(() => (asking = undefined)));

  router.get('/healthz', (_request, response) => answer(response, 200, 'ok'));
  router.get('/readyz', async (_request, response) => {
    if (probes.stopping) return answer(response, 503, 'stopping');
    return (await databaseAnswers()) ? answer(response, 200, 'ready') : answer(response, 503, 'no database');
  });
  router.get('/metrics', async (request, response) => {
    if (metricsToken === undefined)
      return answer(response, 403, 'Set SOAPGATE_METRICS_TOKEN to serve metrics.');
    if (!sameText(/^Bearer +(.*)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '', metricsToken)) {
      return answer(
        response.set('WWW-Authenticate', 'Bearer'),
        401,
        'Send the metrics token as a bearer token.',
      );
    }
    response.type(metrics.contentType).send(await probes.scrape());
  });
  return probes;
}
