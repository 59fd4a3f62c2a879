import { hash, verify } from 'node:crypto';
import type { KeyObject } from 'node:crypto';
import type { Security } from '../../service/security-definition.js';
import type { Envelope, HeaderBlock } from '../../soap/envelope.js';
import { attributeOf, childOf } from '../../xml/element.js';
import type { XmlElement } from '../../xml/element.js';
import { abbreviate } from '../../xml/text.js';
import { canonicalize, exclusiveC14n } from './canonical.js';
import type { KnownCertificate, Roster } from './directory.js';
import { dsig, wsse, wsu } from './headers.js';
import { refusal } from './refusals.js';
import { bytesOf, childrenNamed, requiredChild } from './security-header.js';
import type { SecurityHeader } from './security-header.js';
import { idOf, readSigner } from './signer.js';

export const dsigMore = 'http://www.w3.org/2001/04/xmldsig-more#';
export const sha256Digest = 'http://www.w3.org/2001/04/xmlenc#sha256';

const digestMethods = new Map([
  [`${dsig}sha1`, 'sha1'],
  [sha256Digest, 'sha256'],
  [`${dsigMore}sha384`, 'sha384'],
  ['http://www.w3.org/2001/04/xmlenc#sha512', 'sha512'],
]);

const signatureMethods = new Map([
  [`${dsig}rsa-sha1`, 'sha1'],
  ...['sha256', 'sha384', 'sha512'].flatMap((name) =>
    ['rsa', 'ecdsa'].map((key) => [`${dsigMore}${key}-${name}`, name] as const),
  ),
]);

/** `SignedInfo` is canonicalized before its sender is known, so it must be small. */
const largestSignedInfo = 64 * 1024;
const mostInclusivePrefixes = 100;

export interface MessageSignature {
  /** The registered certificate whose key signed `SignedInfo`. */
  signerIn(roster: Roster): KnownCertificate | undefined;
  /** Refuses the message unless each signed element is as it was signed. Costs a parse of each. */
  checkContent(): void;
  /** The same for every copy of the message; unset without a signed timestamp. */
  readonly once?: { readonly nonce: string; readonly validUntil: number };
}

/**
 * References are looked up only where the gateway reads: the Body, the header blocks and the tokens in
 * `wsse:Security`. So a signed element that was moved anywhere else is not found, and what is digested is
 * the very element that runs.
 */
export function readSignature(
  signature: XmlElement,
  header: SecurityHeader,
  { envelope, blocks }: { readonly envelope: Envelope; readonly blocks: readonly HeaderBlock[] },
  security: Security,
): MessageSignature {
  const canonical = (element: XmlElement, inclusive: string[]): string =>
    canonicalize(envelope.text.slice(element.start, element.end), element.prefixes, {
      inclusive,
      parsed: element,
    });
  const signedInfo = requiredChild(signature, dsig, 'SignedInfo');
  if (signedInfo.end - signedInfo.start > largestSignedInfo) {
    throw refusal(`SignedInfo is longer than ${largestSignedInfo} characters.`, 'InvalidSecurity');
  }
  const inclusive = inclusivePrefixes(requiredChild(signedInfo, dsig, 'CanonicalizationMethod'));
  const method = hashOf(requiredChild(signedInfo, dsig, 'SignatureMethod'), signatureMethods, security);
  const places = [
    envelope.body,
    ...envelope.blocks.map(({ element }) => element).filter((it) => !isSecurityElement(it)),
    ...header.element.children.filter(isSecurityElement),
  ];
  const references = childrenNamed(signedInfo, dsig, 'Reference').map((it) =>
    readReference(it, places, security),
  );

  const signed = new Set(references.map(({ element }) => element));
  if (signed.size < references.length) throw refusal('An element is referenced twice.', 'InvalidSecurity');
  const others = security.requireSignedHeaders ? blocks.map(({ element }) => element) : [];
  const unsigned = [envelope.body, ...others].find((it) => it !== header.element && !signed.has(it));
  if (unsigned) throw refusal(`The signature does not cover ${abbreviate(unsigned.name)}.`, 'FailedCheck');
  const timestamp = header.timestamp && signed.has(header.timestamp.element) ? header.timestamp : undefined;
  if (!timestamp && security.requireSignedTimestamp) {
    throw refusal('A signed message needs a wsu:Timestamp that the signature covers.', 'InvalidSecurity');
  }

  const candidates = readSigner(signature, header.element);
  const value = bytesOf(requiredChild(signature, dsig, 'SignatureValue'));
  const data = Buffer.from(canonical(signedInfo, inclusive));
  return {
    signerIn: (roster) =>
      candidates(roster).find(
        ({ certificate: { publicKey: key } }) =>
          /^(rsa|ec)$/.test(key.asymmetricKeyType ?? '') && isSignature(method, data, key, value),
      ),
    checkContent() {
      for (const { element, prefixes, algorithm, digest } of references) {
        if (hash(algorithm, canonical(element, prefixes), 'buffer').equals(digest)) continue;
        throw refusal(`${abbreviate(element.name)} was changed after it was signed.`, 'FailedCheck');
      }
    },
    // Not the signature's value, since anyone can turn one ECDSA signature into a second.
    once: timestamp && { nonce: `signature ${hash('sha256', data)}`, validUntil: timestamp.validUntil },
  };
}

/** Tokens and timestamps count only inside `wsse:Security`, and any other element only outside it. */
function isSecurityElement({ namespace }: XmlElement): boolean {
  return namespace === wsse || namespace === wsu;
}

function isSignature(method: string, data: Buffer, key: KeyObject, value: Buffer): boolean {
  try {
    return verify(method, data, { key, dsaEncoding: 'ieee-p1363' }, value);
  } catch {
    // An ECDSA signature of the wrong length throws.
    return false;
  }
}

function readReference(
  reference: XmlElement,
  places: readonly XmlElement[],
  security: Security,
): { element: XmlElement; prefixes: string[]; algorithm: string; digest: Buffer } {
  const id = /^#(.+)$/.exec(attributeOf(reference, '', 'URI') ?? '')?.[1];
  const [element, second] = id === undefined ? [] : places.filter((it) => idOf(it) === id);
  if (!element || second) {
    const message =
      'Each Reference must name, by a wsu:Id of its own, the Body, a header block, or a token or timestamp in wsse:Security.';
    throw refusal(message, 'FailedCheck');
  }
  const transform = requiredChild(requiredChild(reference, dsig, 'Transforms'), dsig, 'Transform');
  return {
    element,
    prefixes: inclusivePrefixes(transform),
    algorithm: hashOf(requiredChild(reference, dsig, 'DigestMethod'), digestMethods, security),
    digest: bytesOf(requiredChild(reference, dsig, 'DigestValue')),
  };
}

function inclusivePrefixes(method: XmlElement): string[] {
  if (attributeOf(method, '', 'Algorithm') !== exclusiveC14n) {
    throw refusal(`The ${method.name} must be ${exclusiveC14n}.`, 'UnsupportedAlgorithm');
  }
  const list = childOf(method, exclusiveC14n, 'InclusiveNamespaces');
  const prefixes = [...new Set((list && attributeOf(list, '', 'PrefixList'))?.match(/\S+/g))];
  if (prefixes.length <= mostInclusivePrefixes) return prefixes;
  throw refusal(`A PrefixList has more than ${mostInclusivePrefixes} prefixes.`, 'InvalidSecurity');
}

function hashOf(method: XmlElement, known: ReadonlyMap<string, string>, { allowSha1 }: Security): string {
  const name = known.get(attributeOf(method, '', 'Algorithm') ?? '');
  if (name && (allowSha1 || name !== 'sha1')) return name;
  const accepted = [...known].find(([, it]) => it === 'sha256')?.[0];
  throw refusal(`That ${method.name} is not accepted; use ${accepted}.`, 'UnsupportedAlgorithm');
}
