import { maskKeys } from './mask-keys.js';

export const faultCodes = [
  'MalformedMessage',
  'UnknownOperation',
  'ValidationFailed',
  'AuthenticationFailed',
  'AccessDenied',
  'NotFound',
  'Conflict',
  'OptimisticLock',
  'TransactionFailed',
  'LimitExceeded',
  'RateLimited',
  'Unavailable',
  'InternalError',
  'VersionMismatch',
  'MustUnderstand',
] as const;

export type FaultCode = (typeof faultCodes)[number];

export interface Violation {
  /** Where in the request, such as `entity.lines[2].quantity`. Indexes count from 0. */
  readonly path: string;
  /** The rule that was broken, such as `required`, `min` or `unique`. */
  readonly rule: string;
  readonly message: string;
}

export interface GatewayErrorOptions {
  readonly violations?: readonly Violation[];
  readonly retryAfterSeconds?: number;
  /** For the operator's log; never sent to the caller. */
  readonly cause?: unknown;
}

/**
 * A refusal that the caller may read. Its message goes into the fault and the audit trail, so it holds
 * no secret, SQL, file path or other partner's value. Any other error is reported as `InternalError`.
 */
export class GatewayError extends Error {
  override readonly name: string = 'GatewayError';
  readonly violations: readonly Violation[];
  readonly retryAfterSeconds: number | undefined;

  constructor(
    readonly code: FaultCode,
    message: string,
    options: GatewayErrorOptions = {},
  ) {
    // A refusal quotes what the caller sent, which may be a key in the wrong place.
    super(maskKeys(message), { cause: options.cause });
    this.violations = (options.violations ?? []).map((it) => ({
      ...it,
      path: maskKeys(it.path),
      message: maskKeys(it.message),
    }));
    this.retryAfterSeconds = options.retryAfterSeconds;
  }
}

const violationsInMessage = 3;

/** One error for any number of violations; its message quotes the first few. */
export function violationError(
  violations: readonly Violation[],
  code: FaultCode = 'ValidationFailed',
): GatewayError {
  const quoted = violations.slice(0, violationsInMessage).map(({ path, message }) => `${path}: ${message}`);
  const rest = violations.length - quoted.length;
  return new GatewayError(code, quoted.join('; ') + (rest > 0 ? `; and ${rest} more` : ''), { violations });
}

/** What the caller is told about any error; an unexpected one is kept only as the cause. */
export function asGatewayError(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const message = 'The gateway could not complete the call; quote the request id to its operator.';
  return new GatewayError('InternalError', message, { cause: error });
}

/** Whether the message itself is at fault, so that sending it again would fail again. */
export function isRefusal(error: unknown): error is GatewayError {
  return (
    error instanceof GatewayError && !['InternalError', 'Unavailable', 'RateLimited'].includes(error.code)
  );
}
