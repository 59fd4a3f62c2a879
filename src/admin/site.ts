import type { Request, Response, Router } from 'express';
import type { AdminRole } from '../store/admins/admins.js';
import { findSession } from '../store/admins/sessions.js';
import type { AdminSession } from '../store/admins/sessions.js';
import type { ConsoleContext } from './context.js';
import { checkCsrf, cookieOf, csrfTokenOf } from './cookies.js';
import { formOf, queryOf } from './fields.js';
import { errorPage, framed } from './pages/layout.js';
import type { Page } from './pages/layout.js';
import type { Actor } from './queries.js';
import { Refusal, refuse } from './refusal.js';
import { linksOf } from './links.js';
import type { Link } from './links.js';

/** One request of a signed-in admin. */
export interface Visit {
  readonly response: Response;
  /** The URL's query, or the form of a POST. */
  readonly fields: URLSearchParams;
  readonly session: AdminSession;
  readonly actor: Actor;
  readonly csrf: string;
  readonly link: Link;
  parameter(name: string): string;
}

/** Gives a page, or has answered by itself. */
type Handler = (visit: Visit) => Promise<Page | void> | Page | void;

/** The only way to add a route behind the sign-in, so that none can lack a check. */
export interface Site {
  get(path: string, handler: Handler): void;
  /** `least` is the least role that may do it. */
  post(path: string, least: AdminRole, handler: Handler): void;
}

export function createSite(router: Router, context: ConsoleContext): Site {
  async function serve(
    request: Request,
    response: Response,
    least: AdminRole,
    handler: Handler,
  ): Promise<void> {
    const link = linksOf(request);
    const isPost = request.method === 'POST';
    const token = cookieOf(request, 'soapgate_session');
    const session = token === undefined ? undefined : await findSession(context.database, token);
    if (!session)
      return response.redirect(303, link('sign-in', { next: isPost ? '' : request.url.slice(1) }));
    const visit: Visit = {
      response,
      fields: isPost ? formOf(request) : queryOf(request),
      session,
      actor: { admin: session.name, source: context.addresses.sourceOf(request) },
      csrf: csrfTokenOf(context, session.token),
      link,
      parameter: (name) => String(request.params[name]),
    };
    let page;
    try {
      if (isPost) checkCsrf(context, request, visit.fields, token);
      if (least === 'admin' && session.role !== 'admin') throw new Refusal(403, 'An auditor can only read.');
      page = await handler(visit);
    } catch (error) {
      if (response.headersSent) throw error;
      const message = refuse(response, error, context.logger);
      page = errorPage(link, response.statusCode, message);
    }
    if (page) response.type('html').send(framed(visit, page).markup);
  }

  return {
    get: (path, handler) =>
      void router.get(path, (request, response) => serve(request, response, 'auditor', handler)),
    post: (path, least, handler) =>
      void router.post(path, (request, response) => serve(request, response, least, handler)),
  };
}
