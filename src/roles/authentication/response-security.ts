import { createPrivateKey, hash, sign, X509Certificate } from 'node:crypto';
import type { KeyObject } from 'node:crypto';
import { SetupError } from '../../errors/setup-error.js';
import type { Exchange } from '../exchange.js';
import { canonicalize, exclusiveC14n } from './canonical.js';
import { dsig, wss, wsse, wsu } from './headers.js';
import { dsigMore, sha256Digest } from './signature.js';

/** In PEM. */
export interface SigningSettings {
  readonly signingKey?: string;
  readonly signingCert?: string;
}

export interface SigningIdentity {
  readonly key: KeyObject;
  readonly certificate: X509Certificate;
}

const x509Token = `${wss}x509-token-profile-1.0#X509v3`;
const lifeMilliseconds = 5 * 60_000;
const plainBody = '<soap:Body>';

export function readSigningIdentity({
  signingKey,
  signingCert,
}: SigningSettings): SigningIdentity | undefined {
  if (!signingKey && !signingCert) return undefined;
  const message =
    'SOAPGATE_SIGNING_KEY and SOAPGATE_SIGNING_CERT must be an unencrypted RSA or EC key and its certificate, in PEM.';
  let identity;
  try {
    identity = {
      key: createPrivateKey(signingKey ?? ''),
      certificate: new X509Certificate(signingCert ?? ''),
    };
  } catch {
    throw new SetupError(message);
  }
  const { key, certificate } = identity;
  if (/^(rsa|ec)$/.test(key.asymmetricKeyType ?? '') && certificate.checkPrivateKey(key)) return identity;
  throw new SetupError(message);
}

/** Gives the response a `wsse:Security` with a timestamp, and with an identity signs that and the Body. */
export function secureResponse(exchange: Exchange, identity?: SigningIdentity): void {
  const slot = `<wsse:Security xmlns:wsse="${wsse}" xmlns:wsu="${wsu}">`;
  exchange.responseBlocks.push(`${slot}</wsse:Security>`);
  exchange.beforeSend.push((xml) => {
    const [created, expires] = [0, lifeMilliseconds].map((it) => new Date(Date.now() + it).toISOString());
    const timestamp = `<wsu:Timestamp wsu:Id="timestamp"><wsu:Created>${created}</wsu:Created><wsu:Expires>${expires}</wsu:Expires></wsu:Timestamp>`;
    if (!identity) return xml.replace(slot, () => slot + timestamp);

    const [start, end] = [xml.indexOf(plainBody), xml.lastIndexOf('</soap:Envelope>')];
    const body = `<soap:Body xmlns:wsu="${wsu}" wsu:Id="body">${xml.slice(start + plainBody.length, end)}`;
    const signature = signatureOver({ timestamp, body }, { soap: exchange.version.namespace, wsu }, identity);
    return xml.slice(0, start).replace(slot, () => slot + timestamp + signature) + body + xml.slice(end);
  });
}

function signatureOver(
  elementsById: Record<string, string>,
  prefixes: Record<string, string>,
  { key, certificate }: SigningIdentity,
): string {
  const references = Object.entries(elementsById).map(
    ([id, xml]) =>
      `<ds:Reference URI="#${id}"><ds:Transforms><ds:Transform Algorithm="${exclusiveC14n}"/></ds:Transforms>` +
      `<ds:DigestMethod Algorithm="${sha256Digest}"/>` +
      `<ds:DigestValue>${hash('sha256', canonicalize(xml, prefixes), 'base64')}</ds:DigestValue></ds:Reference>`,
  );
  const method = `${dsigMore}${key.asymmetricKeyType === 'ec' ? 'ecdsa' : 'rsa'}-sha256`;
  const signedInfo =
    `<ds:SignedInfo><ds:CanonicalizationMethod Algorithm="${exclusiveC14n}"/>` +
    `<ds:SignatureMethod Algorithm="${method}"/>${references.join('')}</ds:SignedInfo>`;
  const data = Buffer.from(canonicalize(signedInfo, { ds: dsig }));
  const value = sign('sha256', data, { key, dsaEncoding: 'ieee-p1363' }).toString('base64');
  return (
    `<wsse:BinarySecurityToken wsu:Id="signer" ValueType="${x509Token}" EncodingType="${wss}soap-message-security-1.0#Base64Binary">` +
    `${certificate.raw.toString('base64')}</wsse:BinarySecurityToken>` +
    `<ds:Signature xmlns:ds="${dsig}">${signedInfo}<ds:SignatureValue>${value}</ds:SignatureValue>` +
    `<ds:KeyInfo><wsse:SecurityTokenReference><wsse:Reference URI="#signer" ValueType="${x509Token}"/>` +
    '</wsse:SecurityTokenReference></ds:KeyInfo></ds:Signature>'
  );
}
