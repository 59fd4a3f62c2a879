import { describe, expect, it } from 'vitest';
import { createMasking } from '../../../src/roles/audit/masking.js';

const masking = createMasking({ entities: new Map() }, ['taxId']);
const masked = (text, most = 10_000) => masking.envelope(text, most).xml;
const key = `sg_${'Ab3-'.repeat(10)}xyz`;

describe('masking a message', () => {
  it.each([
    '<key>hunter2</key>',
    '<a.b:key xmlns:a.b="urn:x"\n>\n hunter2 </a.b:key\n>',
    '<wsse:Password Type="a>b">hunter2</wsse:Password>',
    '<KEY>hunter2</KEY>',
    '<key><![CDATA[</key>hunter2]]></key>',
    '<key><!-- </key> -->hunter2</key>',
    '<key><key>a</key>hunter2</key>',
    '<key>hunter2</username><more/>',
    '<key>hun<ter2',
    '<key hunter2</key>',
    'key>hunter2</key>',
    '<!-- <key>hunter2</key> -->',
    '<authenticate username="acme" key="hunter2"/>',
    "<authenticate sec:password = 'hunter2",
    '&lt;sec:key&gt;hunter2&lt;/sec:key&gt;',
    '{"username": "acme", "key": "a\\"hunter2"}',
    'username=acme&password=hunter2&x=1',
    '<\0k\0e\0y\0>\0hunter2',
    '<taxId><equals>hunter2</equals></taxId>',
    '<customerTaxIdFrom>hunter2</customerTaxIdFrom>',
  ])('hides the secret in %j', (text) => {
    expect(masked(text)).not.toMatch(/hun|ter2/);
    expect(masked(text)).toContain('***');
  });

  it.each([
    `<username>${key}</username>`,
    `<note>use${key}</note>`,
    `<note>${key.slice(0, -2)}</note>`,
    `<note>${key.replace('_', '&#95;')}</note>`,
    `<note>${key.slice(0, 9)}<![CDATA[${key.slice(9)}]]></note>`,
  ])('hides a generated key in the wrong place: %s', (text) => {
    expect(masked(text)).not.toContain('Ab3-');
  });

  it('leaves no part of a key where it cuts', () => {
    expect(masking.envelope(`<note>${key}</note>`, 25)).toEqual({ xml: '<note>', cutFrom: 59 });
  });

  it('leaves all else as it was sent', () => {
    const header = '<h xmlns:key="urn:k"><key>hunter2</key><key/><idempotencyKey>7</idempotencyKey></h>';
    const body =
      '<b a="1"><key>kept</key><taxIdentity>&#65; msg_0123456789abcdef0123456789abcdef</taxIdentity></b>';
    const { xml } = masking.envelope(header + body, 1000, {
      start: header.length,
      end: header.length + body.length,
    });
    expect(xml).toBe(header.replace('hunter2', '***') + body);
    expect(masked('<e><key>hunter2</key><note>kept')).toBe('<e><key>***</key><note>kept');
  });
});
