import { randomBytes } from 'node:crypto';

/** W3C Trace Context §3.2: a later version may add fields, and an id of all zeros is invalid. */
const form = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-([\da-f]{2})(-.*)?$/;

/** Joins the caller's trace with a span id of our own. An invalid header is ignored, as the standard asks. */
export function traceOf(
  header: string | string[] | undefined,
): { traceId: string; traceparent: string } | undefined {
  if (typeof header !== 'string') return undefined;
  const [, version, traceId, flags, more] = form.exec(header) ?? [];
  if (traceId === undefined || (version === '00' && more !== undefined)) return undefined;
  return { traceId, traceparent: `00-${traceId}-${randomBytes(8).toString('hex')}-${flags}` };
}
