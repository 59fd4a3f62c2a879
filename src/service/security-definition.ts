import { z } from 'zod';
import { closedObject } from '../errors/shape.js';

const signInMethods = ['authenticate', 'usernameToken', 'basic', 'clientCertificate', 'signature'] as const;
const policies = ['usernameToken', 'usernameTokenDigest', 'basic', 'clientCertificate', 'signature'] as const;
const signings = ['onRequest', 'always'] as const;

export type SignInMethod = (typeof signInMethods)[number];
export type SecurityPolicy = (typeof policies)[number];

/** How partners sign in to a service. */
export interface SecurityDefinition {
  /** All by default. */
  accept?: readonly SignInMethod[];
  /** Answers a call without credentials with HTTP 401, for clients that send Basic only when challenged. */
  challenge?: boolean;
  /** The WS-SecurityPolicy that the WSDL carries; none by default. */
  policy?: SecurityPolicy;
  /** How far a partner's clock may be off; 60 by default. */
  clockSkewSeconds?: number;
  /** How long after its `Created` a timestamp or a digest is accepted; 300 by default. */
  messageAgeSeconds?: number;
  /** Whether a signature must cover a `wsu:Timestamp`; true by default. Without one it can be replayed. */
  requireSignedTimestamp?: boolean;
  /** Whether a signature must also cover every header block for this node; false by default. */
  requireSignedHeaders?: boolean;
  /** Whether a signature may use SHA-1, as many stacks do unless told otherwise; true by default. */
  allowSha1?: boolean;
  /** `onRequest` by default. */
  signResponses?: (typeof signings)[number];
  /** Calls that one instance runs at once; further ones take turns, partner by partner. 64 by default. */
  concurrentCalls?: number;
}

export type Security = Readonly<Required<Omit<SecurityDefinition, 'policy'>>>;

export function securityOf(given: SecurityDefinition = {}): Security {
  return {
    accept: given.accept ?? signInMethods,
    challenge: given.challenge ?? given.policy === 'basic',
    clockSkewSeconds: given.clockSkewSeconds ?? 60,
    messageAgeSeconds: given.messageAgeSeconds ?? 300,
    requireSignedTimestamp: given.requireSignedTimestamp ?? true,
    requireSignedHeaders: given.requireSignedHeaders ?? false,
    allowSha1: given.allowSha1 ?? true,
    signResponses: given.signResponses ?? (given.policy === 'signature' ? 'always' : 'onRequest'),
    concurrentCalls: given.concurrentCalls ?? 64,
  };
}

export const securityShape = closedObject({
  accept: z.array(z.enum(signInMethods)).min(1).optional(),
  challenge: z.boolean().optional(),
  policy: z.enum(policies).optional(),
  clockSkewSeconds: z.number().nonnegative().optional(),
  messageAgeSeconds: z.number().positive().optional(),
  requireSignedTimestamp: z.boolean().optional(),
  requireSignedHeaders: z.boolean().optional(),
  allowSha1: z.boolean().optional(),
  signResponses: z.enum(signings).optional(),
  concurrentCalls: z.int().positive().optional(),
}).superRefine(({ accept, challenge, policy }, context) => {
  const needs = {
    challenge: challenge ? 'basic' : undefined,
    policy: policy === 'usernameTokenDigest' ? 'usernameToken' : policy,
  } as const;
  for (const [key, method] of Object.entries(needs)) {
    if (!method || !accept || accept.includes(method)) continue;
    context.addIssue({ code: 'custom', path: [key], message: `needs "${method}" in security.accept` });
  }
});
