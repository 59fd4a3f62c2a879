import { Router } from 'express';
import type { NextFunction, Request, Response } from 'express';
import { didYouMean } from '../errors/nearest-name.js';
import { findSession } from '../store/admins/sessions.js';
import type { AdminSession } from '../store/admins/sessions.js';
import { readOverview } from '../store/audit/overview.js';
import { entityHistory, relatedRecords, searchRecords, tailRecords } from '../store/audit/search.js';
import { trailStatus } from '../store/audit/status.js';
import { listDeadLetters } from '../store/delivery/dead-letters.js';
import { listPartners } from '../store/partners/partners.js';
import type { ConsoleContext } from './context.js';
import { choiceIn, formOf, integerIn, queryOf } from './fields.js';
import {
  describeDeadLetter,
  describePartner,
  filterIn,
  filterNames,
  overviewIn,
  pageIn,
  recordNamed,
  rowIn,
  sendExport,
} from './queries.js';
import type { Actor } from './queries.js';
import { referenceOf } from './reference.js';
import { Refusal, refuse } from './refusal.js';
import { issueProof } from './seal-state.js';
import { signOut } from './sign-in.js';
import type { SignIn } from './sign-in.js';

interface Call {
  readonly request: Request;
  readonly response: Response;
  readonly fields: URLSearchParams;
  readonly actor: Actor;
}

/** The JSON API. It takes a bearer token and no cookie, so no other site can call it through a browser. */
export function createApi(context: ConsoleContext, signIn: SignIn): Router {
  const { database, addresses } = context;
  const api = Router();

  async function sessionOf({ headers }: Request): Promise<AdminSession> {
    const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
    const session = token === undefined ? undefined : await findSession(database, token);
    if (session) return session;
    throw new Refusal(401, 'Send a bearer token, from POST session.');
  }

  /** A misspelt parameter is refused, since ignoring it would give a wrong answer. */
  function get(path: string, known: readonly string[], answer: (call: Call) => unknown): void {
    api.get(path, async (request, response) => {
      const [session, fields] = [await sessionOf(request), queryOf(request)];
      const unknown = [...fields.keys()].find((name) => !known.includes(name));
      if (unknown !== undefined)
        throw new Refusal(400, `There is no parameter "${unknown}"${didYouMean(unknown, known)}`);
      const actor = { admin: session.name, source: addresses.sourceOf(request) };
      const body = await answer({ request, response, fields, actor });
      if (body !== undefined) response.json(body);
    });
  }

  api.post('/session', async (request, response) => {
    response.json(await signIn(formOf(request), addresses.sourceOf(request)));
  });
  api.delete('/session', async (request, response) => {
    await signOut(context, await sessionOf(request), addresses.sourceOf(request));
    response.status(204).end();
  });

  get('/overview', ['period', 'partner', 'operation'], ({ fields }) =>
    readOverview(database, overviewIn(fields)),
  );
  get('/status', [], () => trailStatus(database));
  get('/audit', [...filterNames, 'limit', 'cursor'], ({ fields }) =>
    searchRecords(database, filterIn(fields), pageIn(fields)),
  );
  get('/audit/tail', [...filterNames, 'position'], ({ fields }) =>
    tailRecords(database, filterIn(fields), integerIn(fields, 'position')),
  );
  get('/audit/export', [...filterNames, 'format'], ({ response, fields, actor }) =>
    sendExport(context, actor, fields, response),
  );
  get('/audit/:id', [], ({ request }) => recordNamed(context, String(request.params.id)));
  get('/audit/:id/related', [], async ({ request }) => ({
    records: await relatedRecords(database, await recordNamed(context, String(request.params.id))),
  }));
  get('/audit/:id/proof', ['details'], ({ request, fields, actor }) =>
    issueProof(
      context,
      actor,
      String(request.params.id),
      choiceIn(fields, 'details', ['true', 'false']) === 'true',
    ),
  );
  get('/history', ['entity', 'key', 'limit', 'cursor'], ({ fields }) => {
    const { entity, key } = rowIn(fields);
    return entityHistory(database, entity, key, pageIn(fields));
  });
  get('/partners', [], async () => ({
    partners: [...(await listPartners(database)).values()].map(describePartner),
  }));
  get('/dead-letters', ['limit', 'before'], async ({ fields }) => {
    const page = { limit: integerIn(fields, 'limit', [1, 1000]), before: integerIn(fields, 'before') };
    return { deadLetters: (await listDeadLetters(database, page)).map(describeDeadLetter) };
  });
  get('/operations', [], () => ({ operations: context.services.flatMap(referenceOf) }));

  api.use(async (request) => {
    await sessionOf(request);
    throw new Refusal(404, 'The API has no such route.');
  });
  api.use((error: unknown, _request: Request, response: Response, next: NextFunction) => {
    if (response.headersSent) return next(error);
    const message = refuse(response, error, context.logger);
    if (response.statusCode === 401) response.set('WWW-Authenticate', 'Bearer');
    response.type('json').json({ error: message });
  });
  return api;
}
