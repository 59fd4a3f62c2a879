import { GatewayError } from '../errors/gateway-error.js';
import { abbreviate } from '../xml/text.js';
import { parametersOf } from './media-type.js';

export interface MimePart {
  /** Its `Content-ID` without the angle brackets; empty if it has none. */
  readonly id: string;
  readonly contentType: string;
  /** With the transfer encoding undone. */
  readonly content: Buffer;
  /** Its header lines as they came, unfolded. */
  readonly headerLines: readonly string[];
  /** Where it stands in the package, headers included. */
  readonly start: number;
  readonly end: number;
}

/** A `multipart/related` body (RFC 2387). */
export interface MimePackage {
  readonly root: MimePart;
  readonly attachments: readonly MimePart[];
}

const longestHeaders = 8192;
/** Room for a line end, or the two hyphens that close the package, after a boundary and its padding. */
const afterBoundary = /^(?:--|[ \t]*\r?\n)/;

export function readPackage(bytes: Buffer, contentType: string, mostAttachments: number): MimePackage {
  if (!/^\s*multipart\/related\s*(;|$)/i.test(contentType)) {
    throw malformed('must be multipart/related, with the SOAP envelope as its root part');
  }
  const parameters = parametersOf(contentType);
  const boundary = parameters.get('boundary');
  if (!boundary) throw malformed('has no boundary in its Content-Type');
  const parts = split(bytes, boundary, mostAttachments);
  const start = bareId(parameters.get('start') ?? '');
  const root = start && parts.length > 1 ? parts.find(({ id }) => id === start) : parts[0];
  if (!root)
    throw malformed(start ? `has no part "${abbreviate(start)}", which start names` : 'has no parts');
  const ids = parts.flatMap(({ id }) => id || []);
  if (new Set(ids).size < ids.length) throw malformed('has two parts with the same Content-ID');
  return { root, attachments: parts.filter((part) => part !== root) };
}

/** The same package with other content in one part. */
export function replacePart(bytes: Buffer, part: MimePart, content: Buffer): Buffer {
  const kept = part.headerLines.filter((line) => !/^content-(length|md5|transfer-encoding)\s*:/i.test(line));
  const headers = Buffer.from([...kept, 'Content-Transfer-Encoding: binary\r\n\r\n'].join('\r\n'), 'latin1');
  return Buffer.concat([bytes.subarray(0, part.start), headers, content, bytes.subarray(part.end)]);
}

function split(bytes: Buffer, boundary: string, mostAttachments: number): MimePart[] {
  const delimiter = Buffer.from(`--${boundary}`, 'latin1');
  const parts: MimePart[] = [];
  let start: number | undefined;
  let lineEnd = 2;
  for (let at = bytes.indexOf(delimiter); at >= 0; at = bytes.indexOf(delimiter, at + delimiter.length)) {
    if (at > 0 && bytes[at - 1] !== 0x0a) continue;
    const after = at + delimiter.length;
    const rest = afterBoundary.exec(bytes.toString('latin1', after, after + 80))?.[0];
    if (rest === undefined) continue;
    // In a package with bare line feeds, a carriage return before the boundary is content.
    if (start === undefined) lineEnd = rest.endsWith('\r\n') ? 2 : 1;
    else parts.push(readPart(bytes, start, at - (bytes[at - 2] === 0x0d ? lineEnd : 1)));
    if (parts.length > mostAttachments + 1) {
      const message = `The message has more than ${mostAttachments} attachments (limit entities)`;
      throw new GatewayError('LimitExceeded', message);
    }
    if (rest === '--') return parts;
    start = after + rest.length;
  }
  throw malformed(
    start === undefined
      ? 'does not hold the boundary that its Content-Type names'
      : 'has no closing boundary',
  );
}

function readPart(bytes: Buffer, start: number, end: number): MimePart {
  const head = bytes.toString('latin1', start, Math.min(end, start + longestHeaders));
  const blank = /^\r?\n|\r?\n\r?\n/.exec(head) ?? (end - start < longestHeaders ? /\n$/.exec(head) : null);
  if (!blank) throw malformed('has a part without a blank line after its headers');
  const headerLines = head
    .slice(0, blank.index)
    .replace(/\r?\n(?=[ \t])/g, '')
    .split(/[\r\n]+/)
    .filter((line) => line !== '');
  const header = (name: string): string =>
    headerLines
      .find((line) => line.split(':', 1)[0]?.trim().toLowerCase() === name)
      ?.replace(/^[^:]*:/, '')
      .trim() ?? '';
  const sent = bytes.subarray(start + blank.index + blank[0].length, end);
  const content = decodeContent(sent, header('content-transfer-encoding').toLowerCase());
  return {
    id: bareId(header('content-id')),
    contentType: header('content-type'),
    content,
    headerLines,
    start,
    end,
  };
}

function decodeContent(sent: Buffer, encoding: string): Buffer {
  if (['', 'binary', '8bit', '7bit'].includes(encoding)) return sent;
  if (encoding === 'quoted-printable') {
    // SoapUI sends text attachments this way.
    const text = sent
      .toString('latin1')
      .replace(/=(?:\r?\n|([\da-f]{2}))/gi, (_, hex?: string) =>
        hex ? String.fromCharCode(parseInt(hex, 16)) : '',
      );
    return Buffer.from(text, 'latin1');
  }
  if (encoding !== 'base64') {
    throw malformed(
      `has a part in the unknown Content-Transfer-Encoding "${abbreviate(encoding)}"; use binary`,
    );
  }
  const text = sent.toString('latin1').replace(/\s+/g, '');
  const content = Buffer.from(text, 'base64');
  if (content.toString('base64') !== text) throw malformed('has a part that is not valid base64');
  return content;
}

function bareId(id: string): string {
  return id.trim().replace(/^<(.*)>$/, '$1');
}

function malformed(problem: string): GatewayError {
  return new GatewayError('MalformedMessage', `The multipart message ${problem}`);
}
