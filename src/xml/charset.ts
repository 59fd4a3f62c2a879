import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { GatewayError } from '../errors/gateway-error.js';
import { abbreviate } from './text.js';

/** Longer marks first: the UTF-32LE mark begins with the UTF-16LE one. */
const byteOrderMarks = [
  { charset: 'UTF-8', mark: Buffer.of(0xef, 0xbb, 0xbf) },
  { charset: 'UTF-32LE', mark: Buffer.of(0xff, 0xfe, 0, 0) },
  { charset: 'UTF-32BE', mark: Buffer.of(0, 0, 0xfe, 0xff) },
  { charset: 'UTF-16LE', mark: Buffer.of(0xff, 0xfe) },
  { charset: 'UTF-16BE', mark: Buffer.of(0xfe, 0xff) },
];

const declaration = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]+)["']/;
const declarationBytes = 1024;
const wide = /^(?:utf(?:16|32)(?:le|be)?|ucs[24](?:le|be)?|unicode)$/;
/** iconv-lite knows these too, but they are transfer encodings, which could hide markup from a filter. */
const notCharsets = /^(?:base64|hex|binary|cesu8|internal|.*utf7.*)$/;

/**
 * A document's text, without its byte-order mark. The mark wins over `charset`, from the media type,
 * and that over the XML declaration (RFC 7303 §3.2). Invalid bytes are refused, never replaced.
 */
export function decodeDocument(bytes: Uint8Array, charset?: string): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const marked = markOf(buffer);
  if (marked) return decode(buffer.subarray(marked.mark.length), marked.charset);
  const unmarked = wideCharsetOf(buffer);
  if (unmarked) return decode(buffer, unmarked);
  if (charset && buffer.length > 0 && wide.test(keyOf(charset))) throw invalidBytes(charset);
  return decode(buffer, charset || declaredCharset(buffer));
}

/** Text in the charset, and with the mark, of a document that `decodeDocument` has read. */
export function encodeLike(original: Buffer, charset: string | undefined, text: string): Buffer {
  const marked = markOf(original);
  const key = keyOf(marked?.charset ?? wideCharsetOf(original) ?? (charset || declaredCharset(original)));
  const name = iconv.encodingExists(key) ? key : 'utf8';
  const spelt = (character: string): string =>
    iconv.decode(iconv.encode(character, name), name) === character
      ? character
      : `&#${character.codePointAt(0)};`;
  const carried = /^(utf|ucs)/.test(name) ? text : text.replace(/\P{ASCII}/gu, memoized(spelt));
  return Buffer.concat([marked?.mark ?? Buffer.of(), iconv.encode(carried, name, { addBOM: false })]);
}

function memoized(spell: (character: string) => string): (character: string) => string {
  const known = new Map<string, string>();
  return (character) => {
    const spelling = known.get(character) ?? spell(character);
    known.set(character, spelling);
    return spelling;
  };
}

function markOf(buffer: Buffer): (typeof byteOrderMarks)[number] | undefined {
  return byteOrderMarks.find(({ mark }) => mark.every((byte, index) => buffer[index] === byte));
}

/** XML 1.0 appendix F: a document begins with an ASCII character, so its zero bytes show the layout. */
function wideCharsetOf([first, second, third]: Buffer): string | undefined {
  if (first === 0) return second === 0 ? 'UTF-32BE' : 'UTF-16BE';
  if (second === 0) return third === 0 ? 'UTF-32LE' : 'UTF-16LE';
  return undefined;
}

function declaredCharset(buffer: Buffer): string {
  const declared = declaration.exec(buffer.toString('latin1', 0, declarationBytes))?.[1];
  // .NET's StringWriter declares utf-16 whatever it is sent as; read byte by byte, it is not that.
  return declared === undefined || wide.test(keyOf(declared)) ? 'UTF-8' : declared;
}

function decode(buffer: Buffer, charset: string): string {
  const key = keyOf(charset);
  if (key === 'utf8') {
    if (!isUtf8(buffer)) throw invalidBytes(charset);
    return buffer.toString('utf8');
  }
  if (key === 'utf16le' || key === 'utf16be') {
    try {
      return new TextDecoder(charset, { fatal: true }).decode(buffer);
    } catch {
      throw invalidBytes(charset);
    }
  }
  if (notCharsets.test(key) || key in Object.prototype || !iconv.encodingExists(key)) {
    throw new GatewayError(
      'MalformedMessage',
      `The charset "${abbreviate(charset)}" is not supported; send UTF-8`,
    );
  }
  const text = iconv.decode(buffer, key);
  if (text.includes('\uFFFD')) throw invalidBytes(charset);
  return text;
}

function keyOf(charset: string): string {
  return charset.toLowerCase().replace(/:\d{4}$|[^a-z\d]/g, '');
}

function invalidBytes(charset: string): GatewayError {
  return new GatewayError(
    'MalformedMessage',
    `The message has bytes that are not valid ${abbreviate(charset)}; name its real charset in the Content-Type header`,
  );
}
