import { randomUUID } from 'node:crypto';
import { unescape } from 'node:querystring';
import { GatewayError } from '../errors/gateway-error.js';
import { attributeOf, type XmlElement } from '../xml/element.js';
import { type Edit, contentRange, splice } from '../xml/splice.js';
import { abbreviate, isBlank } from '../xml/text.js';
import type { Envelope } from './envelope.js';
import type { MimePart } from './multipart.js';
import type { SoapVersion } from './version.js';

const xopNamespace = 'http://www.w3.org/2004/08/xop/include';
export const xopMediaType = 'application/xop+xml';

/** The message that a XOP package stands for (XOP §3.2), and the attachments that are no part of it. */
export function resolveIncludes(
  { root, text }: Envelope,
  attachments: readonly MimePart[],
): { text: string; unused: MimePart[] } {
  const byId = new Map(attachments.map((part) => [part.id, part]));
  const unused = new Set(attachments);
  const edits: Edit[] = [];

  function visit(parent: XmlElement): void {
    for (const child of parent.children) {
      if (child.name !== 'Include' || child.namespace !== xopNamespace) {
        visit(child);
        continue;
      }
      const href = attributeOf(child, '', 'href')?.trim() ?? '';
      const id = /^cid:(.+)$/i.exec(href)?.[1];
      // RFC 2392 escapes the id in the URL; some stacks leave it escaped in the Content-ID too.
      const part = id === undefined ? undefined : (byId.get(unescape(id)) ?? byId.get(id));
      const wrong = (problem: string): GatewayError =>
        new GatewayError('MalformedMessage', `The xop:Include in "${abbreviate(parent.name)}" ${problem}`);
      if (!part) throw wrong(`names "${abbreviate(href)}", which is not the cid: of an attachment`);
      // MTOM §4.3.1.1; it also keeps a small package from standing for a huge message.
      if (!unused.delete(part)) throw wrong('names an attachment that another one has included');
      if (parent.children.length > 1 || !isBlank(parent.text)) throw wrong('must be its only content');
      edits.push({ ...contentRange(text, parent), text: part.content.toString('base64') });
    }
  }

  visit(root);
  return { text: splice(text, edits), unused: [...unused] };
}

/** An MTOM message, with the content of each of these base64 elements in a part of its own. */
export function writePackage(
  xml: string,
  binary: readonly XmlElement[],
  version: SoapVersion,
): { contentType: string; body: Buffer } {
  const boundary = randomUUID();
  const idOf = (index: number): string => `${index}.${boundary}@soapgate`;
  const includes = binary.map((element, index) => ({
    ...contentRange(xml, element),
    text: `<xop:Include xmlns:xop="${xopNamespace}" href="cid:${idOf(index + 1)}"/>`,
  }));
  const parts = [
    {
      type: `${xopMediaType}; charset=utf-8; type="${version.mediaType}"`,
      content: Buffer.from(splice(xml, includes)),
    },
    ...binary.map(({ text }) => ({ type: 'application/octet-stream', content: Buffer.from(text, 'base64') })),
  ];
  const pieces = parts.flatMap(({ type, content }, index) => [
    Buffer.from(
      `--${boundary}\r\nContent-ID: <${idOf(index)}>\r\nContent-Type: ${type}\r\nContent-Transfer-Encoding: binary\r\n\r\n`,
    ),
    content,
    Buffer.from('\r\n'),
  ]);
  return {
    contentType: `multipart/related; type="${xopMediaType}"; boundary="${boundary}"; start="<${idOf(0)}>"; start-info="${version.mediaType}"`,
    body: Buffer.concat([...pieces, Buffer.from(`--${boundary}--\r\n`)]),
  };
}
