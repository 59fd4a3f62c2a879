import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineBlock, escapeText, GatewayError, insertBlock, readBlock, writeBlock } from 'soapgate';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeUnless, lacksPublicData, publicData } from '../support/needs.js';
import { nodeOf, partOf, post, serve, textOf } from './servers.js';

const namespace = 'http://example.org/ts-tests';
const text = (name) => defineBlock({ namespace, name, type: 'string' });
const [echoOk, requiredHeader, countryCode] = ['echoOk', 'requiredHeader', 'validateCountryCode'].map(text);
const concat = ['', 'Arg1', 'Arg2'].map((suffix) => text(`concatAndForwardEchoOk${suffix}`));

const roleC = {
  soapRoles: [`${namespace}/C`],
  understands: [echoOk, requiredHeader, countryCode, { namespace, name: 'echoResolvedRef' }],
  handle(exchange, next) {
    const echo = readBlock(exchange, echoOk);
    if (echo !== undefined) writeBlock(exchange, text('responseOk'), echo);
    if (!/^[A-Z]{2}$/i.test(readBlock(exchange, countryCode)?.trim() ?? 'GB')) {
      throw new GatewayError('ValidationFailed', 'A country code has two letters.');
    }
    const reference = exchange.blocks.find(({ element }) => element.name === 'echoResolvedRef');
    if (reference) {
      const { href, base } = Object.fromEntries(
        reference.element.children[0].attributes.map((it) => [it.name, it.value]),
      );
      writeBlock(exchange, text('responseResolvedRef'), new URL(href, base).href);
    }
    return next();
  },
};

function receiveAtC(exchange) {
  const [element] = exchange.envelope.body.children;
  const answer = (name, content) => `<${name} xmlns="${namespace}">${escapeText(content)}</${name}>`;
  if (!element) return undefined;
  if (element.name === 'echoOk') return answer('responseOk', element.text);
  if (element.name === 'echoHeader') return answer('echoHeaderResponse', readBlock(exchange, requiredHeader));
  throw new GatewayError('UnknownOperation', 'There is no such operation.');
}

const roleB = {
  soapRoles: [`${namespace}/B`],
  understands: concat,
  handle(exchange, next) {
    const [asked, ...texts] = concat.map((block) => readBlock(exchange, block)?.trim());
    if (asked !== undefined) {
      insertBlock(exchange, echoOk, texts.join(''), { soapRole: `${namespace}/C`, mustUnderstand: true });
    }
    return next();
  },
};

const alternatives = {
  'fault Sender or MustUnderstand': ['fault Sender', 'fault MustUnderstand'],
  'body responseOk foo, or fault Sender': ['body responseOk foo', 'fault Sender'],
};

describeUnless(lacksPublicData(), 'the W3C SOAP 1.2 test messages', () => {
  const read = (name) => readFileSync(join(publicData, 'soap12-tests', name));
  const rows = String(read('expected.tsv'))
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.split('\t'));
  const nodes = {};
  beforeAll(async () => {
    nodes.C = await serve(nodeOf({ headerRoles: [roleC], receive: receiveAtC }));
    nodes.B = await serve(nodeOf({ headerRoles: [roleB], forwardTo: nodes.C.url }));
  });
  afterAll(() => Object.values(nodes).forEach((node) => node.close()));

  function outcomeOf(xml, expected) {
    const code = textOf(xml, 'Value')?.replace(/.*:/, '');
    const from = Object.keys(nodes).find((name) => nodes[name].url === textOf(xml, 'Node'));
    if (code) return `fault ${code}${expected.includes(' from ') ? ` from ${from}` : ''}`;
    const told = (part, prefix) =>
      partOf(xml, part).map((it) => `${prefix}${it.localName} ${it.textContent.trim()}`);
    return [...told('Header', ''), ...told('Body', 'body ')].join('; ') || 'empty';
  }

  it('are all there', () => expect(rows).toHaveLength(45));

  it.each(rows)('%s to %s gives %s', async (file, node, expected) => {
    const { status, text } = await post(nodes[node].url, read(file), { version: '1.2' });
    const outcome = outcomeOf(text, expected);
    expect(alternatives[expected] ?? [expected]).toContain(outcome);
    expect(status).toBe(outcome === 'fault Sender' ? 400 : outcome.startsWith('fault') ? 500 : 200);
  });
});
