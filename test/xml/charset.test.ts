import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { decodeDocument } from '../../src/xml/charset.js';

const declared = (charset, text = 'é') => `<?xml version="1.0" encoding="${charset}"?><a>${text}</a>`;

describe('decoding a document', () => {
  it.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])(
    'finds %s with or without its mark',
    (charset) => {
      const text = '<a>é😀</a>';
      expect(decodeDocument(iconv.encode(text, charset, { addBOM: true }), 'iso-8859-1')).toBe(text);
      expect(decodeDocument(iconv.encode(text, charset, { addBOM: false }))).toBe(text);
    },
  );

  it.each([
    ['windows-1252', '€'],
    ['ISO-8859-15', '€'],
    ['Shift_JIS', '日本'],
    ['UTF8', '€'],
  ])('reads %s from the declaration', (charset, text) => {
    expect(decodeDocument(iconv.encode(declared(charset, text), charset))).toBe(declared(charset, text));
  });

  it('prefers the header to the declaration', () => {
    expect(decodeDocument(Buffer.from(declared('UTF-8'), 'latin1'), 'ISO-8859-1')).toBe(declared('UTF-8'));
  });

  it('reads UTF-8 that only declares itself UTF-16', () => {
    expect(decodeDocument(Buffer.from(declared('utf-16')))).toBe(declared('utf-16'));
  });

  it.each([
    ['UTF-8', [0x3c, 0xe9, 0x3e]],
    ['US-ASCII', [0x3c, 0xe9]],
    ['windows-1252', [0x3c, 0x81]],
    ['UTF-16LE', [0x3c, 0, 1, 0xd8, 0x3e, 0]],
    ['UTF-16', [0x3c, 0x61, 0x2f, 0x3e]],
  ])('refuses bytes that are not %s', (charset, bytes) => {
    expect(() => decodeDocument(Uint8Array.from(bytes), charset)).toThrow(`not valid ${charset}`);
  });

  it.each(['klingon', 'base64', 'UTF-7', 'constructor', '-'])('refuses the charset %s', (charset) => {
    expect(() => decodeDocument(Buffer.from('<a/>'), charset)).toThrow(`"${charset}" is not supported`);
  });
});
