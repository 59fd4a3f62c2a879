import { hash } from 'node:crypto';
import { attributeOf, childOf } from '../../xml/element.js';
import type { XmlElement } from '../../xml/element.js';
import type { KnownCertificate, Roster } from './directory.js';
import { dsig, wsse, wsu } from './headers.js';
import { refusal } from './refusals.js';
import { bytesOf, childrenNamed, requiredChild } from './security-header.js';

/** Picks the registered certificates that a signature may be by. The signature itself decides. */
type SignerLookUp = (roster: Roster) => KnownCertificate[];

export function idOf(element: XmlElement): string | undefined {
  return attributeOf(element, wsu, 'Id') ?? attributeOf(element, '', 'Id');
}

function fingerprintOf(der: Buffer): string {
  return hash('sha256', der)
    .toUpperCase()
    .replace(/..(?!$)/g, '$&:');
}

function matching(test: (known: KnownCertificate) => boolean): SignerLookUp {
  return ({ certificates }) => [...certificates.values()].filter(test);
}

function sentWhole(element: XmlElement): SignerLookUp {
  const fingerprint = fingerprintOf(bytesOf(element));
  return ({ certificates }) => [certificates.get(fingerprint) ?? []].flat();
}

/** The ways of the X.509 Token Profile §3.2, and XML Signature's own `X509Data`. */
export function readSigner(signature: XmlElement, security: XmlElement): SignerLookUp {
  const keyInfo = requiredChild(signature, dsig, 'KeyInfo');
  const holder = childOf(keyInfo, wsse, 'SecurityTokenReference') ?? keyInfo;

  const reference = childOf(holder, wsse, 'Reference');
  if (reference) {
    const uri = attributeOf(reference, '', 'URI');
    const token = childrenNamed(security, wsse, 'BinarySecurityToken').find((it) => `#${idOf(it)}` === uri);
    if (token) return sentWhole(token);
    throw refusal("The signature's KeyInfo refers to no BinarySecurityToken.", 'SecurityTokenUnavailable');
  }

  const data = childOf(holder, dsig, 'X509Data');
  const certificate = data && childOf(data, dsig, 'X509Certificate');
  if (certificate) return sentWhole(certificate);
  const issuerSerial = data && childOf(data, dsig, 'X509IssuerSerial');
  const serial = issuerSerial && requiredChild(issuerSerial, dsig, 'X509SerialNumber').text.trim();
  if (serial) return matching((it) => serialOf(it) === serial);

  const identifier = childOf(holder, wsse, 'KeyIdentifier');
  const type = identifier && attributeOf(identifier, '', 'ValueType')?.split('#')[1];
  if (identifier && type === 'X509v3') return sentWhole(identifier);
  if (identifier && type === 'ThumbprintSHA1') {
    const thumbprint = bytesOf(identifier).toString('hex').toUpperCase();
    return matching((it) => it.certificate.fingerprint.replaceAll(':', '') === thumbprint);
  }
  throw refusal(
    "Name the signer's certificate by a BinarySecurityToken, by issuer and serial number, or by thumbprint.",
    'UnsupportedSecurityToken',
  );
}

function serialOf({ certificate: { serialNumber } }: KnownCertificate): string {
  return serialNumber.replace(/[\dA-F]+/i, (digits) => BigInt(`0x${digits}`).toString());
}
