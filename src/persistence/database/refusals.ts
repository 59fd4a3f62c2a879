import { GatewayError } from '../../errors/gateway-error.js';

export function unavailable(reason: string, cause?: unknown): GatewayError {
  return new GatewayError('Unavailable', reason, { retryAfterSeconds: 1, cause });
}

export function outage(cause?: unknown): GatewayError {
  return unavailable('The database is not available; try again shortly', cause);
}

export function pastDeadline(): GatewayError {
  return new GatewayError('LimitExceeded', 'The call ran past its time limit (runSeconds) and was stopped');
}
