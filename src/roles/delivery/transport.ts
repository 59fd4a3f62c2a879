import { randomBytes } from 'node:crypto';
import { request as httpRequest } from 'node:http';
import type { IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { soap11, soap12 } from '../../soap/version.js';
import type { SoapVersion } from '../../soap/version.js';
import type { OutgoingMessage } from '../../store/delivery/outbox.js';

export function soapVersionNamed(name: string): SoapVersion {
  return name === soap12.name ? soap12 : soap11;
}

/** Each attempt is a span of its own, in the trace of the call that caused the message or else in a new one. */
function nextSpan(traceparent: string | undefined): string {
  const [, trace = randomBytes(16).toString('hex'), , flags = '00'] = traceparent?.split('-') ?? [];
  return `00-${trace}-${randomBytes(8).toString('hex')}-${flags}`;
}

/** Posts an envelope to the message's address and nowhere else. The caller must consume the response. */
export function post(message: OutgoingMessage, xml: string, signal: AbortSignal): Promise<IncomingMessage> {
  const version = soapVersionNamed(message.soapVersion);
  // An action is an IRI, and a header takes only ASCII.
  const action = `"${message.action.replace(/[^!#-[\]-~]/gu, encodeURIComponent)}"`;
  const contentType = `${version.mediaType}; charset=utf-8`;
  const body = Buffer.from(xml);
  const headers = {
    ...(version === soap12
      ? { 'Content-Type': `${contentType}; action=${action}` }
      : { 'Content-Type': contentType, SOAPAction: action }),
    'Content-Length': body.length,
    'User-Agent': 'Soapgate',
    traceparent: nextSpan(message.traceparent),
  };
  const request = message.url.startsWith('https:') ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    request(message.url, { method: 'POST', headers, signal }, resolve).on('error', reject).end(body);
  });
}

/** Why a response is no acknowledgement; undefined if it is one. */
export function statusProblem({ statusCode = 0 }: IncomingMessage): string | undefined {
  if (statusCode >= 200 && statusCode < 300) return undefined;
  return `HTTP ${statusCode}${statusCode >= 300 && statusCode < 400 ? '; redirects are not followed' : ''}`;
}

/** Sends a message that needs no answer but a 2xx status. */
export async function deliver(message: OutgoingMessage, signal: AbortSignal): Promise<void> {
  const response = await post(message, message.payload, signal);
  // A response that has arrived whole leaves its connection fit for the next message.
  if (response.complete) response.resume();
  else response.destroy();
  const problem = statusProblem(response);
  if (problem) throw new Error(problem);
}
