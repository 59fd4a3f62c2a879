import { Router, text } from 'express';
import type { NextFunction, Request, Response } from 'express';
import { sweepAttempts } from '../store/admins/attempts.js';
import { sweepSessions } from '../store/admins/sessions.js';
import { createApi } from './api.js';
import { mountAssets } from './assets.js';
import type { ConsoleContext } from './context.js';
import { linksOf } from './links.js';
import { mountDeliveries } from './pages/deliveries.js';
import { mountHistory } from './pages/history.js';
import { errorPage, unframed } from './pages/layout.js';
import { mountOperations } from './pages/operations.js';
import { mountOverview } from './pages/overview.js';
import { mountPartner } from './pages/partner.js';
import { mountPartners } from './pages/partners.js';
import { mountRecord } from './pages/record.js';
import { mountSearch } from './pages/search.js';
import { mountSignIn } from './pages/sign-in.js';
import { Refusal, refuse } from './refusal.js';
import { createSignIn } from './sign-in.js';
import { createSite } from './site.js';

export const consolePath = '/admin';

const headers = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

/** Serves the console's pages and its JSON API under `/admin`. */
export function mountConsole(parent: Router, context: ConsoleContext): void {
  const router = Router({ strict: true });
  const site = createSite(router, context);
  const signIn = createSignIn(context);

  router.use((request, response, next) => {
    response.set(headers);
    // Relative links need the slash.
    if (request.path === '/' && !/^[^?]*\/(\?|$)/.test(request.originalUrl))
      response.redirect(`.${consolePath}/`);
    else next();
  });
  router.use(text({ type: () => true, limit: '32kb' }));
  mountAssets(router);
  router.use('/api', createApi(context, signIn));
  mountSignIn(router, site, context, signIn);
  for (const mount of [
    mountOverview,
    mountSearch,
    mountRecord,
    mountHistory,
    mountPartners,
    mountPartner,
    mountDeliveries,
    mountOperations,
  ]) {
    mount(site, context);
  }
  const notFound = (): never => {
    throw new Refusal(404, 'The console has no such page.');
  };
  site.get('/*path', notFound);
  router.use(notFound);
  router.use((error: unknown, request: Request, response: Response, next: NextFunction) => {
    if (response.headersSent) return next(error);
    const [link, message] = [linksOf(request), refuse(response, error, context.logger)];
    response.type('html').send(unframed(link, errorPage(link, response.statusCode, message)).markup);
  });
  parent.use(consolePath, router);

  context.repeat('sweeping console sessions', 15 * 60_000, async () => {
    await sweepSessions(context.database);
    await sweepAttempts(context.database);
  });
}
