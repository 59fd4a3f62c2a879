import type { Security } from '../../service/security-definition.js';
import { parseDateTime } from '../../values/time.js';
import { attributeOf } from '../../xml/element.js';
import type { XmlElement } from '../../xml/element.js';
import { trimSpace } from '../../xml/text.js';
import { dsig, wsse, wsu } from './headers.js';
import { refusal } from './refusals.js';

export interface Digest {
  readonly value: Buffer;
  readonly nonce: Buffer;
  /** Exactly as sent. */
  readonly created: string;
  readonly validUntil: number;
}

/** With neither a password nor a digest it only names the sender, whom another credential must prove. */
export interface UsernameToken {
  readonly name: string;
  readonly password?: string;
  readonly digest?: Digest;
}

export interface SecurityHeader {
  readonly element: XmlElement;
  readonly token?: UsernameToken;
  readonly timestamp?: { readonly element: XmlElement; readonly validUntil: number };
  readonly signature?: XmlElement;
}

/** Reads a `wsse:Security` block, and refuses it if it is malformed or out of date. */
export function readSecurityHeader(element: XmlElement, security: Security): SecurityHeader {
  if (element.children.some(({ namespace }) => namespace === 'http://www.w3.org/2001/04/xmlenc#')) {
    throw refusal(
      'XML Encryption is not supported; send the message over HTTPS.',
      'UnsupportedSecurityToken',
    );
  }
  const token = optionalChild(element, wsse, 'UsernameToken');
  const timestamp = optionalChild(element, wsu, 'Timestamp');
  const validity = (it: XmlElement): number =>
    checkFresh(requiredChild(it, wsu, 'Created'), optionalChild(it, wsu, 'Expires'), security);
  return {
    element,
    timestamp: timestamp && { element: timestamp, validUntil: validity(timestamp) },
    token: token && readToken(token, security),
    signature: optionalChild(element, dsig, 'Signature'),
  };
}

export function childrenNamed(parent: XmlElement, namespace: string, name: string): XmlElement[] {
  return parent.children.filter((child) => child.name === name && child.namespace === namespace);
}

function optionalChild(parent: XmlElement, namespace: string, name: string): XmlElement | undefined {
  const [child, second] = childrenNamed(parent, namespace, name);
  if (second) throw refusal(`${parent.name} has more than one ${name}.`, 'InvalidSecurity');
  return child;
}

export function requiredChild(parent: XmlElement, namespace: string, name: string): XmlElement {
  const child = optionalChild(parent, namespace, name);
  if (child) return child;
  throw refusal(`${parent.name} needs a ${name} in the namespace "${namespace}".`, 'InvalidSecurity');
}

export function bytesOf({ name, text }: XmlElement): Buffer {
  const compact = text.replace(/[ \t\r\n]/g, '');
  if (/^[A-Za-z0-9+/]+={0,2}$/.test(compact) && compact.length % 4 !== 1)
    return Buffer.from(compact, 'base64');
  throw refusal(`The ${name} is not base64.`, 'InvalidSecurityToken');
}

function readToken(token: XmlElement, security: Security): UsernameToken {
  const name = requiredChild(token, wsse, 'Username').text.trim();
  const password = optionalChild(token, wsse, 'Password');
  const sentNonce = optionalChild(token, wsse, 'Nonce');
  const nonce = sentNonce && bytesOf(sentNonce);
  if (!password) return { name };
  // Older stacks qualify the attribute, or give a QName for its value.
  const type = attributeOf(password, '', 'Type') ?? attributeOf(password, wsse, 'Type') ?? 'PasswordText';
  const form = /(?:^|[#:])Password(Text|Digest)$/.exec(trimSpace(type))?.[1];
  if (form === 'Text') return { name, password: password.text.trim() };
  if (!form)
    throw refusal("A Password's Type is PasswordText or PasswordDigest.", 'UnsupportedSecurityToken');
  const created = optionalChild(token, wsu, 'Created');
  if (!nonce || !created)
    throw refusal('A digest needs a wsse:Nonce and a wsu:Created.', 'InvalidSecurityToken');
  const validUntil = checkFresh(created, undefined, security);
  return { name, digest: { value: bytesOf(password), nonce, created: created.text, validUntil } };
}

/** Gives the last instant at which the message is accepted. */
function checkFresh(created: XmlElement, expires: XmlElement | undefined, security: Security): number {
  const [now, skew] = [Date.now(), security.clockSkewSeconds * 1000];
  const from = instantOf(created);
  const until = Math.min(from + security.messageAgeSeconds * 1000, expires ? instantOf(expires) : Infinity);
  if (from - skew <= now && now <= until + skew) return until + skew;
  const clock = `the gateway's clock reads ${new Date(now).toISOString()}`;
  throw from - skew > now
    ? refusal(`The message's Created is in the future; ${clock}.`, 'MessageExpired')
    : refusal(`The message expired at ${new Date(until).toISOString()}; ${clock}.`, 'MessageExpired');
}

function instantOf({ name, text }: XmlElement): number {
  // WS-Security 1.1 §10: times are in UTC.
  const instant = parseDateTime(trimSpace(text), (wallClock) => wallClock);
  if (instant) return instant.getTime();
  throw refusal(`${name} is not a time such as 2026-03-01T09:00:00Z.`, 'InvalidSecurity');
}
