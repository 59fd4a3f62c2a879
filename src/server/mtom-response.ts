import { membersOf } from '../contract/members.js';
import type { MessageType } from '../contract/types.js';
import type { Exchange } from '../roles/exchange.js';
import { readEnvelope } from '../soap/envelope.js';
import { writePackage, xopMediaType } from '../soap/xop.js';
import type { XmlElement } from '../xml/element.js';

/** A shorter value costs less inline than in a part with its headers. */
const shortestPart = 1024;
const longValue = new RegExp(`>[A-Za-z\\d+/]{${shortestPart - 2}}`);
const unlimited = {
  elementDepth: Infinity,
  elements: Infinity,
  attributes: Infinity,
  headerBlocks: Infinity,
};

/** JAX-WS accepts `multipart/related` in every request, so only the XOP media type counts as asking. */
export function wantsMtom({ request: { headers }, mtom }: Exchange): boolean {
  return mtom === true || headers.accept?.includes(xopMediaType) === true;
}

/** Works on the finished envelope, so that a signature covers the base64 text, as MTOM requires. */
export function mtomResponse(
  xml: string,
  { operation, version }: Exchange,
): { contentType: string; body: Buffer } {
  const output = longValue.test(xml) ? operation?.output : undefined;
  const [answer] = output ? readEnvelope(xml, unlimited).body.children : [];
  const binary = output && answer?.name === output.name ? binaryElements(answer, output.type) : [];
  return writePackage(xml, binary, version);
}

/** By type, since clients resolve an `xop:Include` only where the schema has binary data. */
function binaryElements(xml: XmlElement, type: MessageType): XmlElement[] {
  if (type.kind === 'simple') return type.scalar === 'bytes' && xml.text.length >= shortestPart ? [xml] : [];
  const large = xml.children.filter(({ start, end }) => end - start > shortestPart);
  if (type.kind === 'list') return large.flatMap((item) => binaryElements(item, type.item));
  const members = [type, ...(type.subtypes?.byValue.values() ?? [])].flatMap((it) => membersOf(it, ''));
  return large.flatMap((child) => {
    const member = members.find(({ element }) => element.name === child.name);
    return member ? binaryElements(child, member.element.type) : [];
  });
}
