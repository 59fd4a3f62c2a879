import type { Request, Response, Router } from 'express';
import { listAdmins } from '../../store/admins/admins.js';
import { newToken } from '../../store/admins/sessions.js';
import type { ConsoleContext } from '../context.js';
import { checkCsrf, cookieOf, csrfTokenOf, setCookie } from '../cookies.js';
import { formOf, queryOf, textIn } from '../fields.js';
import { html } from '../html.js';
import { linksOf } from '../links.js';
import { refuse } from '../refusal.js';
import { signOut } from '../sign-in.js';
import type { SignIn } from '../sign-in.js';
import type { Site } from '../site.js';
import { hidden, input, postForm, submit } from '../views/forms.js';
import { code, notice } from '../views/parts.js';
import { unframed } from './layout.js';

export function mountSignIn(router: Router, site: Site, context: ConsoleContext, signIn: SignIn): void {
  async function show(
    request: Request,
    response: Response,
    fields: URLSearchParams,
    error?: string,
  ): Promise<void> {
    const link = linksOf(request);
    const cookie = cookieOf(request, 'soapgate_sign_in') ?? newToken();
    setCookie(context, response, 'soapgate_sign_in', cookie);
    const hasAdmins = (await listAdmins(context.database)).size > 0;
    const name = fields.get('username');
    const form = postForm(
      { csrf: csrfTokenOf(context, cookie) },
      link('sign-in'),
      'stack',
      hidden({ next: textIn(fields, 'next') }),
      input({
        label: 'Name',
        name: 'username',
        value: name,
        autocomplete: 'username',
        required: true,
        autofocus: !name,
      }),
      input({
        label: 'Password',
        name: 'password',
        type: 'password',
        autocomplete: 'current-password',
        required: true,
        autofocus: !!name,
      }),
      submit('Sign in', 'primary'),
    );
    const body = [
      error && notice('bad', error),
      !hasAdmins &&
        notice('info', 'There is no admin yet', html`Add one with ${code('soapgate admin add <name>')}.`),
      form,
    ];
    response
      .type('html')
      .send(
        unframed(link, { title: 'Sign in', lead: 'For admins and auditors of this gateway.', body }).markup,
      );
  }

  router.get('/sign-in', (request, response) => show(request, response, queryOf(request)));
  router.post('/sign-in', async (request, response) => {
    const form = formOf(request);
    try {
      checkCsrf(context, request, form, cookieOf(request, 'soapgate_sign_in'));
      const { token } = await signIn(form, context.addresses.sourceOf(request));
      setCookie(context, response, 'soapgate_session', token);
    } catch (error) {
      return show(request, response, form, refuse(response, error, context.logger));
    }
    // A link starts with "./", so `next` cannot name another site.
    response.redirect(303, linksOf(request)(textIn(form, 'next') ?? ''));
  });
  site.post('/sign-out', 'auditor', async ({ response, session, actor, link }) => {
    await signOut(context, session, actor.source);
    setCookie(context, response, 'soapgate_session');
    response.redirect(303, link('sign-in'));
  });
}
