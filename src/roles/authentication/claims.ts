import { isUtf8 } from 'node:buffer';
import { TLSSocket } from 'node:tls';
import type { Security, SignInMethod } from '../../service/security-definition.js';
import type { Exchange } from '../exchange.js';
import { blocksNamed, readBlock } from '../header-blocks.js';
import { authenticateBlock, securityBlock } from './headers.js';
import { refusal } from './refusals.js';
import { readSecurityHeader } from './security-header.js';
import type { SecurityHeader, UsernameToken } from './security-header.js';
import { readSignature } from './signature.js';
import type { MessageSignature } from './signature.js';

export interface SecretClaim extends UsernameToken {
  readonly method: 'authenticate' | 'usernameToken' | 'basic';
}

export type Claim =
  | SecretClaim
  | { readonly method: 'clientCertificate'; readonly fingerprint: string }
  | { readonly method: 'signature'; readonly signature: MessageSignature };

/** All that a request says about its sender, none of it checked yet. */
export interface Claims {
  readonly claims: Claim[];
  readonly header?: SecurityHeader;
}

const methodNames: Readonly<Record<SignInMethod, string>> = {
  authenticate: 'a sec:authenticate header block',
  usernameToken: 'a WS-Security UsernameToken',
  basic: 'HTTP Basic',
  clientCertificate: 'a TLS client certificate',
  signature: 'a WS-Security signature',
};

/** HTTP and TLS credentials that the service does not accept are left to whatever stands in front of it. */
export function readClaims(exchange: Exchange, security: Security): Claims {
  const { request, envelope, blocks } = exchange;
  const claims: Claim[] = [];

  const sent = readBlock<{ username: string; key: string }>(exchange, authenticateBlock);
  if (sent) claims.push({ method: 'authenticate', name: sent.username.trim(), password: sent.key.trim() });

  const [block, second] = blocksNamed(exchange, securityBlock);
  if (second) throw refusal('More than one wsse:Security block targets this node.', 'InvalidSecurity');
  const header = block && readSecurityHeader(block, security);
  if (header?.token) claims.push({ method: 'usernameToken', ...header.token });
  if (header?.signature && envelope) {
    const signature = readSignature(header.signature, header, { envelope, blocks }, security);
    claims.push({ method: 'signature', signature });
  }
  for (const { method } of claims) {
    if (security.accept.includes(method)) continue;
    const code = method === 'authenticate' ? undefined : 'UnsupportedSecurityToken';
    throw refusal(`This service does not accept ${methodNames[method]}; ${advice(security)}`, code);
  }

  const basic = request.headers.authorization?.match(/^basic(?: +(.*))?$/i);
  if (basic && security.accept.includes('basic')) claims.push(readBasic(basic[1] ?? ''));
  if (request.socket instanceof TLSSocket && security.accept.includes('clientCertificate')) {
    const fingerprint = fingerprintOf(request.socket);
    if (fingerprint) claims.push({ method: 'clientCertificate', fingerprint });
  }
  return { claims, header };
}

export function advice({ accept }: Security): string {
  const names = new Intl.ListFormat('en', { type: 'disjunction' }).format(
    accept.map((it) => methodNames[it]),
  );
  return `sign in with ${names}.`;
}

const fingerprints = new WeakMap<TLSSocket, string>();

/** Read once for a connection; empty if the client sent no certificate. */
function fingerprintOf(socket: TLSSocket): string {
  const fingerprint = fingerprints.get(socket) ?? socket.getPeerX509Certificate()?.fingerprint256 ?? '';
  fingerprints.set(socket, fingerprint);
  return fingerprint;
}

/** RFC 7617 leaves the charset open: Java and .NET Framework send ISO-8859-1, most others UTF-8. */
function readBasic(encoded: string): SecretClaim {
  const bytes = Buffer.from(encoded, 'base64');
  const [name = '', ...rest] = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').split(':');
  return { method: 'basic', name: name.trim(), password: rest.join(':').trim() };
}
