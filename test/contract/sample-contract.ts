import { createCodecs } from '../../src/contract/codecs.js';
import { scalarForms } from '../../src/contract/scalars.js';
import { complex, simple } from '../../src/contract/types.js';
import { writeWsdl } from '../../src/contract/wsdl.js';
import { defaultLimits } from '../../src/service/limits.js';
import { parseXml } from '../../src/xml/parse.js';

// A contract that uses every feature of the message types.

export const namespace = 'urn:test:wire';
const named = (name) => ({ namespace, name });
const optional = (name, type, more = {}) => ({ name, type, optional: true, ...more });
const text = simple('string');

const line = complex(
  [
    { name: 'sku', type: { ...text, facets: { minLength: 5, maxLength: 6 } } },
    { name: 'quantity', type: { ...simple('int'), facets: { minInclusive: '2', maxInclusive: '9' } } },
    optional('price', { ...simple('decimal'), facets: { totalDigits: 4, fractionDigits: 2 } }),
    optional('code', { ...text, facets: { pattern: '[A-Z]+|x' } }),
    optional('later', { ...text, facets: { maxLength: 1 }, facetsCheckedLater: true }),
  ],
  named('Line'),
);
const address = complex([optional('city', text, { property: 'shipCity', nillable: true })], named('Address'));
const foreign = complex([optional('label', text), optional('line', line)], {
  namespace: 'urn:test:other',
  name: 'Foreign',
});

const order = { ...complex([], named('Order')), subtypes: { property: 'kind', byValue: new Map() } };
order.elements.push(
  ...Object.keys(scalarForms).map((scalar) =>
    optional(scalar, simple(scalar), { nillable: scalar === 'string' }),
  ),
  optional('status', {
    ...text,
    name: named('Status'),
    enumeration: ['OPEN', 'SENT'],
    documentation: '<a> & b',
  }),
  optional('total', simple('decimal'), { ignoredOnInput: true }),
  optional('constructor', text),
  optional('shipTo', address, { flattened: true, nillable: true }),
  optional('lines', { kind: 'list', name: named('LineList'), itemName: 'line', item: line }),
  optional('parent', order),
  optional('foreign', foreign),
);
order.subtypes.byValue.set('rush', {
  ...complex([optional('hours', simple('int'))], named('RushOrder')),
  base: order,
});

export const echo = {
  ...named('echo'),
  type: complex([
    optional('entity', order),
    optional('tag', text, { repeated: true, limit: { name: 'tags', max: 3 } }),
  ]),
};
export const echoResponse = { ...echo, name: 'echoResponse' };

export const contract = {
  name: 'Wire',
  namespace,
  operations: [{ name: 'echo', action: 'urn:echo', input: echo, output: echoResponse }],
  headers: [],
};

export const wsdlAt = writeWsdl(contract);
export const codecs = createCodecs({ timeZone: 'Europe/Berlin' });

export function decode(xml) {
  return codecs.decoder(echo)(parseXml(xml, defaultLimits));
}
