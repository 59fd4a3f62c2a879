import type { Response } from 'express';
import type { Logger } from 'winston';
import { GatewayError } from '../errors/gateway-error.js';
import { messageOf, SetupError } from '../errors/setup-error.js';

/** An HTTP error whose message the visitor may read. */
export class Refusal extends Error {
  override readonly name: string = 'Refusal';

  constructor(
    readonly status: number,
    message: string,
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }
}

/** Sets the status for an error, and gives what the visitor may be told of it. */
export function refuse(response: Response, error: unknown, logger: Logger): string {
  const refusal = asRefusal(error);
  if (refusal.status === 500) logger.error('the console failed', { error: messageOf(error) });
  if (refusal.retryAfterSeconds) response.set('Retry-After', String(refusal.retryAfterSeconds));
  response.status(refusal.status).removeHeader('Content-Disposition');
  return refusal.message;
}

function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof SetupError) return new Refusal(400, error.message);
  if (error instanceof GatewayError && error.code === 'Unavailable') {
    return new Refusal(503, 'The database does not answer. Try again in a moment.');
  }
  // Express reports a wrong percent escape, and an unreadable or oversized body, in this way.
  const status = error instanceof Error && 'status' in error ? Number(error.status) : 500;
  if (status >= 400 && status < 500)
    return new Refusal(status, `The request cannot be read: ${messageOf(error)}.`);
  return new Refusal(500, "Something went wrong. The gateway's log has the cause.");
}

/** Runs what a form asks for. A wrong input sets the status and gives a message, to show beside the form. */
export async function attempt<T>(
  response: Response,
  work: () => T | Promise<T>,
): Promise<{ value?: T; error?: string }> {
  try {
    return { value: await work() };
  } catch (error) {
    const { status, message } = asRefusal(error);
    if (status !== 400) throw error;
    response.status(status);
    return { error: message };
  }
}
