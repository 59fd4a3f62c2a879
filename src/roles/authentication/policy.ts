import type { ServiceContract } from '../../contract/types.js';
import type { SecurityDefinition, SecurityPolicy } from '../../service/security-definition.js';
import { tag } from '../../xml/markup.js';
import type { Attributes, Markup } from '../../xml/markup.js';
import { wsu } from './headers.js';

const wsp = 'http://schemas.xmlsoap.org/ws/2004/09/policy';
const sp = 'http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702';
const id = 'SecurityPolicy';

function flag(name: string): Markup {
  return tag(`sp:${name}`);
}

function nested(name: string, assertions: Markup[], attributes: Attributes = {}): Markup {
  return tag(`sp:${name}`, attributes, tag('wsp:Policy', {}, ...assertions));
}

function token(name: string, inclusion: string, assertions: Markup[]): Markup {
  return nested(name, assertions, { 'sp:IncludeToken': `${sp}/IncludeToken/${inclusion}` });
}

function assertionsOf(policy: SecurityPolicy, allowSha1: boolean): Markup[] {
  const common = [
    nested('AlgorithmSuite', [flag(policy === 'signature' || !allowSha1 ? 'Basic256Sha256' : 'Basic256')]),
    nested('Layout', [flag('Lax')]),
  ];
  const https = (demands: Markup[], ...more: Markup[]): Markup =>
    nested('TransportBinding', [
      nested('TransportToken', [nested('HttpsToken', demands)]),
      ...common,
      ...more,
    ]);
  const x509 = (party: string, inclusion: string): Markup =>
    nested(party, [token('X509Token', inclusion, [flag('WssX509V3Token10')])]);
  const usernameToken = (...demands: Markup[]): Markup[] => [
    https([], flag('IncludeTimestamp')),
    nested('SignedSupportingTokens', [
      token('UsernameToken', 'AlwaysToRecipient', [...demands, flag('WssUsernameToken10')]),
    ]),
  ];
  return {
    usernameToken: usernameToken(),
    usernameTokenDigest: usernameToken(flag('HashPassword')),
    basic: [https([flag('HttpBasicAuthentication')])],
    clientCertificate: [https([flag('RequireClientCertificate')])],
    signature: [
      nested('AsymmetricBinding', [
        x509('InitiatorToken', 'AlwaysToRecipient'),
        x509('RecipientToken', 'AlwaysToInitiator'),
        ...common,
        flag('IncludeTimestamp'),
        flag('OnlySignEntireHeadersAndBody'),
      ]),
      tag('sp:SignedParts', {}, flag('Body')),
    ],
  }[policy];
}

/** The WS-SecurityPolicy 1.2 that tells a generated client how to sign in. */
export function securityPolicy({
  policy,
  allowSha1 = true,
}: SecurityDefinition = {}): ServiceContract['policy'] {
  if (!policy) return undefined;
  const alternative = tag('wsp:All', {}, ...assertionsOf(policy, allowSha1));
  return {
    definition: tag(
      'wsp:Policy',
      { 'xmlns:wsp': wsp, 'xmlns:sp': sp, 'xmlns:wsu': wsu, 'wsu:Id': id },
      tag('wsp:ExactlyOne', {}, alternative),
    ),
    reference: tag('wsp:PolicyReference', { 'xmlns:wsp': wsp, URI: `#${id}` }),
  };
}
