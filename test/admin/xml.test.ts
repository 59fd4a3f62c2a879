import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { html } from '../../src/admin/html.js';
import { readableXml } from '../../src/admin/views/xml.js';

const characters = { lt: '<', gt: '>', quot: '"', '#10': '\n', amp: '&' };
const shown = (xml) =>
  html`${readableXml(xml)}`.markup
    .replace(/<\/?span[^>]*>/g, '')
    .replace(/&(#?\w+);/g, (_, name) => characters[name]);

describe('an envelope in the console', () => {
  it('has one element a line, and keeps the space in values', () => {
    expect(shown('<a x="1>2">\n <b> two  words </b><c/><d> </d><e><![CDATA[<f>]]> </e></a>')).toBe(
      '<a x="1>2">\n  <b> two  words </b>\n  <c/>\n  <d> </d>\n  <e><![CDATA[<f>]]> </e>\n</a>',
    );
  });

  it('loses nothing but space, however broken the XML', () => {
    const unit = fc.constantFrom(
      '<',
      '>',
      '/',
      'a',
      ' ',
      '"',
      "'",
      '<a>',
      '</a>',
      '<!--',
      '-->',
      '<![CDATA[',
      ']]>',
      '&',
    );
    const same = (xml) => shown(xml).replace(/\s/g, '') === xml.replace(/\s/g, '');
    fc.assert(fc.property(fc.string({ unit, maxLength: 30 }), same), { seed: 7, numRuns: 500 });
  });
});
