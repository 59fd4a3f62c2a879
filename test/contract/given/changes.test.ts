import { describe, expect, it } from 'vitest';
import { changesBetween } from '../../../src/contract/given/changes.js';
import { readWsdl } from '../../../src/contract/given/read-wsdl.js';
import { element, holding, restricted, sequence, wsdlOf } from './wsdl-text.js';

const changes = (old, now) => changesBetween(readWsdl('old.wsdl', old), readWsdl('new.wsdl', now));
const [a, b, optionalB] = [element('a'), element('b'), element('b', 'int', 'minOccurs="0"')];
const of = (...items) => holding(sequence(...items));
const values = (...words) => restricted('string', words.map((it) => `<enumeration value="${it}"/>`).join(''));
const base = `<complexType name="A"/>${element('m', 't:A')}`;

describe('a change of a type', () => {
  it.each([
    ['an optional element is added', of(a), of(a, optionalB), 'response'],
    ['a required element is added', of(a), of(a, b), 'request response'],
    ['an optional element is removed', of(a, optionalB), of(a), 'request response'],
    ['an element becomes required', of(optionalB), of(b), 'request'],
    ['an element becomes optional', of(b), of(optionalB), 'response'],
    ['an element may repeat', of(a), of(element('a', 'int', 'maxOccurs="2"')), 'response'],
    ['an element may be nil', of(a), of(element('a', 'int', 'nillable="true"')), 'response'],
    ['an element becomes qualified', of(a), of(element('a', 'int', 'form="qualified"')), 'request response'],
    ['two elements swap', of(a, b), of(b, a), 'request response'],
    ['a sequence becomes a choice', of(a, b), holding(`<choice>${a}${b}</choice>`), 'request response'],
    [
      'a choice gains a branch',
      holding(`<choice>${a}${b}</choice>`),
      holding(`<choice>${a}${b}${element('c')}</choice>`),
      'response',
    ],
    ['an int becomes a long', of(a), of(element('a', 'long')), 'response'],
    ['a decimal becomes an int', of(element('a', 'decimal')), of(a), 'request'],
    ['an int becomes a date', of(a), of(element('a', 'date')), 'request response'],
    ['an enumeration grows', values('x'), values('x', 'y'), 'response'],
    ['an enumeration shrinks', values('x', 'y'), values('x'), 'request'],
    [
      'a length is cut',
      restricted('string', '<maxLength value="10"/>'),
      restricted('string', '<maxLength value="9"/>'),
      'request',
    ],
    [
      'a minimum falls',
      restricted('int', '<minInclusive value="10"/>'),
      restricted('int', '<minInclusive value="9"/>'),
      'response',
    ],
    ['a pattern is added', element('m', 'string'), restricted('string', '<pattern value="a+"/>'), 'request'],
    ['an attribute is added', holding(''), holding('<attribute name="x"/>'), 'response'],
    [
      'an attribute becomes required',
      holding('<attribute name="x"/>'),
      holding('<attribute name="x" use="required"/>'),
      'request',
    ],
    [
      'a subtype is added',
      base,
      `${base}<complexType name="B"><complexContent><extension base="t:A"/></complexContent></complexType>`,
      'response',
    ],
    ['a type is renamed', base, base.replaceAll('A"', 'B"'), ''],
  ])('is judged by its direction when %s', (_name, old, now, breaks) => {
    const found = changes(wsdlOf(old), wsdlOf(now));
    const directions = (listed) =>
      [...new Set(listed.map(({ message }) => /in (\w+)s$/.exec(message)[1]))].join(' ');
    expect(directions(found).split(' ').sort()).toEqual(['request', 'response']);
    expect(directions(found.filter((it) => it.breaking))).toBe(breaks);
  });
});

describe('a change of an operation', () => {
  const old = wsdlOf(element('m') + element('n'));
  const header = old.replace(
    '<soap:body use="literal"/>',
    '$&<soap:header message="t:Out" part="body" use="literal"/>',
  );

  it.each([
    [old, old.replace('old.example', 'new.example'), []],
    [
      old,
      old.replaceAll('"echo"', '"repeat"'),
      ['breaking echo: operation removed', 'safe repeat: operation added'],
    ],
    [old, old.replace('urn:echo', 'urn:other'), ['breaking echo: the action "urn:echo" is no longer taken']],
    [
      old,
      wsdlOf(element('m') + element('n'), { output: 't:n' }),
      ['breaking echo: the response is now {urn:t}n, not {urn:t}m'],
    ],
    [old, old.replace('<output message="t:Out"/>', ''), ['breaking echo: is now one-way']],
    [
      old,
      old.replace('wsdl/soap/', 'wsdl/soap12/'),
      ['breaking {urn:t}S/Port (SOAP 1.1): port removed', 'safe {urn:t}S/Port (SOAP 1.2): port added'],
    ],
    [
      old,
      old.replace('<output message="t:Out"/>', '$&<fault name="F" message="t:Out"/>'),
      ['safe echo: the fault F is added'],
    ],
    [old, header, ['safe header m: added to requests']],
    [header, old, ['breaking header m: removed from requests']],
  ])('is listed, case %#', (was, now, expected) => {
    expect(
      changes(was, now).map((it) => `${it.breaking ? 'breaking' : 'safe'} ${it.where}: ${it.message}`),
    ).toEqual(expected);
  });
});
