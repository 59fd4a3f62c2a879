import { request as httpRequest } from 'node:http';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { GatewayError } from '../errors/gateway-error.js';
import type { Limits } from '../service/limits.js';
import { receive } from './http-request.js';
import type { ReceivedMessage } from './http-request.js';

export interface Reply {
  readonly status: number;
  readonly headers: IncomingMessage['headers'];
  readonly message: ReceivedMessage;
}

interface Outgoing {
  readonly headers: OutgoingHttpHeaders;
  /** A GET has none. */
  readonly body?: Buffer;
  readonly deadline: number;
}

/** A connection that fails with one of these has carried no message. */
const neverConnected = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN)$|CERT|^UNABLE_TO_VERIFY/;

/** A fault that does not let the caller think that nothing has happened. */
export function outcomeUnknown(problem: string, cause?: unknown): GatewayError {
  return new GatewayError('Unavailable', `${problem}; the message may have been processed.`, { cause });
}

/** One HTTP request to the next node, never repeated or redirected. No fault tells that node's address. */
export async function callNextNode(
  url: URL,
  { headers, body, deadline }: Outgoing,
  limits: Limits,
): Promise<Reply> {
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    method: body ? 'POST' : 'GET',
    headers: { ...headers, 'accept-encoding': 'gzip', ...(body && { 'content-length': body.length }) },
  });
  let late = false;
  const timer = setTimeout(() => {
    late = true;
    request.destroy();
  }, deadline - Date.now());
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(body);
    });
    const message = await receive(response, { ...limits, receiveSeconds: limits.runSeconds + 1 });
    return { status: response.statusCode ?? 0, headers: response.headers, message };
  } catch (cause) {
    request.destroy();
    if (late) {
      throw outcomeUnknown(
        `The next node did not answer within ${limits.runSeconds} seconds (limit runSeconds)`,
      );
    }
    if (cause instanceof Error && 'code' in cause && neverConnected.test(String(cause.code))) {
      const message = 'The next node cannot be reached, so the message was not processed; try again.';
      throw new GatewayError('Unavailable', message, { cause, retryAfterSeconds: 5 });
    }
    throw unreadable(cause);
  } finally {
    clearTimeout(timer);
  }
}

export function unreadable(cause: unknown, status?: number): GatewayError {
  const limit = cause instanceof GatewayError ? /\(limit \w+\)/.exec(cause.message)?.[0] : undefined;
  if (limit) return outcomeUnknown(`The next node's answer is too large ${limit}`, cause);
  const problem = status
    ? `answered HTTP ${status} without a SOAP message`
    : 'gave no answer that can be read';
  return outcomeUnknown(`The next node ${problem}`, cause);
}
