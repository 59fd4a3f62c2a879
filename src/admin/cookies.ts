import { createHmac, hash, timingSafeEqual } from 'node:crypto';
import type { Request, Response } from 'express';
import type { ConsoleContext } from './context.js';
import { Refusal } from './refusal.js';

/** The second ties the sign-in form to a browser, before there is a session. */
type CookieName = 'soapgate_session' | 'soapgate_sign_in';

export function cookieOf({ headers }: Request, name: CookieName): string | undefined {
  return new RegExp(`(?:^|;)\\s*${name}=([\\w-]{43})\\s*(?:;|$)`).exec(headers.cookie ?? '')?.[1];
}

/**
 * Without a value, deletes it. With no `Path` a cookie belongs to the folder of the URL that set it
 * (RFC 6265 §5.1.4), which is the console's as the browser sees it, under any mount point or proxy.
 */
export function setCookie(
  { addresses }: ConsoleContext,
  response: Response,
  name: CookieName,
  value?: string,
): void {
  const attributes = ['HttpOnly', 'SameSite=Lax'];
  if (addresses.originOf(response.req).startsWith('https:')) attributes.push('Secure');
  if (value === undefined) attributes.push('Max-Age=0');
  response.append('Set-Cookie', [`${name}=${value ?? ''}`, ...attributes].join('; '));
}

/** What a form must send back. It follows from a cookie, so any instance can check it. */
export function csrfTokenOf({ secret }: ConsoleContext, cookie: string): string {
  return createHmac('sha256', secret).update(`soapgate console form ${cookie}`).digest('base64url');
}

export function checkCsrf(
  context: ConsoleContext,
  request: Request,
  form: URLSearchParams,
  cookie?: string,
): void {
  const digest = (text: string): Buffer => hash('sha256', text, 'buffer');
  const site = request.headers['sec-fetch-site'] ?? 'same-origin';
  const sent = digest(form.get('csrf') ?? '');
  if (site === 'same-origin' && cookie && timingSafeEqual(sent, digest(csrfTokenOf(context, cookie)))) return;
  throw new Refusal(
    403,
    'The form is out of date, or came from another site. Open the page again and retry.',
  );
}
