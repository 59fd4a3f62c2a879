import { GatewayError } from '../../errors/gateway-error.js';
import { SetupError } from '../../errors/setup-error.js';
import { securityOf } from '../../service/security-definition.js';
import { SoapFault } from '../../soap/fault.js';
import { sweepNonces } from '../../store/partners/nonces.js';
import type { Exchange } from '../exchange.js';
import { blocksNamed } from '../header-blocks.js';
import type { HeaderRole } from '../header-role.js';
import type { RoleContext } from '../role-context.js';
import { advice, readClaims } from './claims.js';
import type { Claims } from './claims.js';
import { createSlowdown } from './guessing.js';
import { authenticationHeaders, authenticatorRole, securityBlock, signResponseBlock } from './headers.js';
import { refusal } from './refusals.js';
import { readSigningIdentity, secureResponse } from './response-security.js';
import type { SigningSettings } from './response-security.js';
import { createSignIn } from './sign-in.js';

/** Finds out which partner sent a message, by any of the ways that the service accepts. */
export function authenticationRole(context: RoleContext, settings: SigningSettings = {}): HeaderRole {
  const { service } = context;
  const security = securityOf(service.definition.security);
  const identity = readSigningIdentity(settings);
  if (security.signResponses === 'always' && !identity) {
    throw new SetupError(
      `${service.name} signs every response, so it needs SOAPGATE_SIGNING_KEY and SOAPGATE_SIGNING_CERT.`,
    );
  }
  const signIn = createSignIn(context);
  const slowDown = createSlowdown();
  const acceptsBasic = security.accept.includes('basic');
  const noCredentials = `The message has no credentials; ${advice(security)}`;
  context.repeat('sweeping nonces', 60_000, () => sweepNonces(context.database));

  function challenge({ responseHeaders }: Exchange): void {
    responseHeaders['WWW-Authenticate'] = `Basic realm="${service.name}", charset="UTF-8"`;
  }

  /** Most SOAP clients read a fault only from a 500 or a 400, so the 401 is sent only where it is asked for. */
  function anonymous(exchange: Exchange, { header }: Claims): SoapFault {
    const asked =
      security.challenge ||
      exchange.request.method !== 'POST' ||
      /[?&]basic(&|$)/i.test(exchange.request.url ?? '');
    const challenges = acceptsBasic && asked;
    if (challenges) challenge(exchange);
    return refusal(noCredentials, header && 'InvalidSecurity', challenges ? 401 : undefined);
  }

  function prepareResponse(exchange: Exchange, { header }: Claims): void {
    const asked = blocksNamed(exchange, signResponseBlock).length > 0;
    if (asked && !identity) {
      const message = 'This gateway has no signing key; leave sec:signResponse out, or ask its operator.';
      throw new SoapFault('AccessDenied', message, { aboutHeader: true, soapRole: authenticatorRole });
    }
    const signs = identity && (asked || header?.signature || security.signResponses === 'always');
    // WCF refuses a response without a timestamp if its request had one.
    if (signs || header?.timestamp) secureResponse(exchange, signs ? identity : undefined);
  }

  return {
    headers: authenticationHeaders,
    understands: [securityBlock, signResponseBlock],
    soapRoles: [authenticatorRole],
    async handle(exchange, next) {
      const sent = readClaims(exchange, security);
      try {
        exchange.partner = await signIn(exchange, sent.claims);
      } catch (error) {
        if (error instanceof SoapFault && error.httpStatus === 401) challenge(exchange);
        if (error instanceof GatewayError && error.code !== 'Unavailable') await slowDown(exchange.source);
        throw error;
      }
      if (!exchange.partner) throw anonymous(exchange, sent);
      prepareResponse(exchange, sent);
      await next();
    },
  };
}
