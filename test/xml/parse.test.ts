import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { escapeAttribute, escapeText } from '../../src/xml/escape.js';
import { parseXml } from '../../src/xml/parse.js';

const limits = { elementDepth: 4, elements: 100, attributes: 3 };
const parse = (text) => parseXml(text, limits);
const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

describe('parsing XML', () => {
  it('resolves prefixes in their scope, and leaves unprefixed attributes in no namespace', () => {
    const root = parse(
      '<a xmlns="urn:a" xmlns:p="urn:p"><p:b p:x="1" y="2"/><p:b xmlns:p="urn:q"/><c xmlns=""/><d/></a>',
    );
    expect(root.children.map((it) => it.namespace)).toEqual(['urn:p', 'urn:q', '', 'urn:a']);
    expect(root.attributes).toEqual([]);
    expect(root.children[0].attributes).toEqual([
      { namespace: 'urn:p', name: 'x', value: '1' },
      { namespace: '', name: 'y', value: '2' },
    ]);
  });

  it('joins text across CDATA, comments, references and processing instructions', () => {
    expect(parse('<a>x<![CDATA[<&>]]><!-- c -->&#233;<?pi ?>&amp;\r\n</a>').text).toBe('x<&>é&\n');
  });

  it('records where each element stands, in a document of many chunks after blank lines', () => {
    const children = [`<b x=">">${'😀\r\n'.repeat(200_000)}</b >`, '<c\r\n/>'];
    const text = `\r\n\n<?xml version="1.0"?><a>${children.join(' ')}</a>`;
    expect(parse(text).children.map(({ start, end }) => text.slice(start, end))).toEqual(children);
  });

  it('treats prefixes named like members of Object as any others', () => {
    expect(parse('<__proto__:a xmlns:__proto__="urn:a"/>').namespace).toBe('urn:a');
    expect(() => parse('<constructor:a/>')).toThrow(/prefix is not declared/);
  });

  it.each([
    '<a><b></a>',
    '<a/><b/>',
    '<a>&nbsp;</a>',
    '<a>&#1;</a>',
    '<?xml version="1.1"?><a>&#1;</a>',
    '<a:b:c xmlns:a="urn:a"/>',
    '<a: xmlns:a="urn:a"/>',
    '<a:1 xmlns:a="urn:a"/>',
    '<a xmlns:p=""/>',
    '<a xmlns:xml="urn:a"/>',
    '<a xmlns:p="urn:a"><b xmlns:q="urn:a" p:x="1" q:x="2"/></a>',
    '',
  ])('refuses %j', (text) => {
    expect(() => parse(text)).toThrow(refusal('MalformedMessage', /line 1, column \d+/));
  });

  it('counts skipped blank lines in the place of an error', () => {
    expect(() => parse('\n\n<a>\n<b c=“d”/></a>')).toThrow(/line 4, column 6: unquoted attribute value/);
  });

  it.each([
    '<key>a<s3cret',
    '<key>a<s3cret>',
    '<key>a<s3cret:b/></key>',
    '<key>a</s3cret>',
    '<key>&s3cret;</key>',
    '<k s3cret="" s3cret=""/>',
  ])('quotes nothing from %j', (text) => {
    expect(() => parse(text)).toThrow(
      expect.objectContaining({ message: expect.not.stringContaining('s3cret') }),
    );
  });

  it.each([
    ['elementDepth', (n) => '<a>'.repeat(n) + '</a>'.repeat(n), 4],
    ['elements', (n) => `<a>${'<b/>'.repeat(n - 1)}</a>`, 100],
    ['attributes', (n) => `<a ${Array.from({ length: n }, (_, i) => `xmlns:p${i}="urn:a"`).join(' ')}/>`, 3],
  ])('takes a document at the limit %s and refuses one past it', (limit, make, most) => {
    expect(parse(make(most)).name).toBe('a');
    expect(() => parse(make(most + 1))).toThrow(refusal('LimitExceeded', `limit ${limit}`));
  });
});

describe('escaping', () => {
  it('gives back any text that XML can carry', () => {
    const unit = fc.oneof(
      fc.constantFrom(...'<>&"\'\t\n\r ]😀\u0085\u2028\uFFFD'),
      fc.string({ unit: 'grapheme', maxLength: 1 }),
    );
    const roundTrips = fc.property(fc.string({ unit }), (text) => {
      const root = parse(`<a b="${escapeAttribute(text)}">${escapeText(text)}</a>`);
      expect([root.text, root.attributes[0].value]).toEqual([text, text]);
    });
    fc.assert(roundTrips, { seed: 1, numRuns: 500 });
  });

  it('replaces what XML cannot carry', () => {
    expect(escapeText('a\u0001\0\uFFFF\uD83Db\uDE00')).toBe('a\uFFFD\uFFFD\uFFFD\uFFFDb\uFFFD');
  });
});
