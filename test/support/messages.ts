// Writes requests and reads responses without the product's codecs. Values are plain text both ways.
import { DOMParser } from '@xmldom/xmldom';

const xsi = 'http://www.w3.org/2001/XMLSchema-instance';

export const versions = {
  '1.1': { namespace: 'http://schemas.xmlsoap.org/soap/envelope/', mediaType: 'text/xml' },
  '1.2': { namespace: 'http://www.w3.org/2003/05/soap-envelope', mediaType: 'application/soap+xml' },
};

export function escape(text) {
  return String(text).replace(/[&<>"\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function envelope({ version = '1.1', headers = '', body = '' }) {
  const open = `<e:Envelope xmlns:e="${versions[version].namespace}" xmlns:xsi="${xsi}">`;
  return `${open}<e:Header>${headers}</e:Header><e:Body>${body}</e:Body></e:Envelope>`;
}

export function authenticate(username, key) {
  const content = `<username>${escape(username)}</username><key>${escape(key)}</key>`;
  return `<authenticate xmlns="http://security.example/version1">${content}</authenticate>`;
}

export function transaction(id, status, isolation?) {
  const level = isolation ? `<isolation>${isolation}</isolation>` : '';
  const content = `<transaction><id>${escape(id)}</id><status>${status}</status>${level}</transaction>`;
  return `<transactions xmlns="http://transaction.example/version1">${content}</transactions>`;
}

export function idempotencyKey(key) {
  return `<idempotencyKey xmlns="urn:soapgate:v1">${escape(key)}</idempotencyKey>`;
}

function elementsOf(type) {
  const subtypes = [...(type?.subtypes?.byValue.values() ?? [])];
  return [type, ...subtypes].flatMap((it) => it?.elements ?? []);
}

/** An array is a wrapped list or a repeated element, as the type says; null is nil; `$type` is xsi:type. */
export function contentOf(value, type) {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof value !== 'object') return escape(value);
  if (Array.isArray(value)) return value.map((item) => elementOf(type.itemName, item, type.item)).join('');
  const children = Object.entries(value).filter(([name]) => name !== '$type');
  return children
    .map(([name, inner]) => {
      const declared = elementsOf(type).find((it) => it.name === name);
      const items = declared?.repeated && Array.isArray(inner) ? inner : [inner];
      return items.map((item) => elementOf(name, item, declared?.type)).join('');
    })
    .join('');
}

function elementOf(name, value, type) {
  if (value === undefined) return '';
  if (value === null) return `<${name} xsi:nil="true"/>`;
  return `<${name}${value.$type ? ` xsi:type="${value.$type}"` : ''}>${contentOf(value, type)}</${name}>`;
}

export function childrenOf(node) {
  return Array.from<Element>(node?.childNodes ?? []).filter((child) => child.nodeType === 1);
}

export function valueOf(node, type?) {
  if (node.getAttributeNS(xsi, 'nil') === 'true') return null;
  const children = childrenOf(node);
  if (type?.kind === 'list') return children.map((child) => valueOf(child, type.item));
  if (type?.kind !== 'complex' && children.length === 0) return node.textContent;
  const declared = elementsOf(type);
  const value = Object.fromEntries(declared.filter((it) => it.repeated).map(({ name }) => [name, []]));
  if (node.getAttributeNS(xsi, 'type')) value.$type = node.getAttributeNS(xsi, 'type').replace(/.*:/, '');
  for (const child of children) {
    const element = declared.find((it) => it.name === child.localName);
    if (element?.repeated) value[child.localName].push(valueOf(child, element.type));
    else value[child.localName] = valueOf(child, element?.type);
  }
  return value;
}

/** The parts of a response that tests look at. `blocks` has the header blocks by local name. */
export function readResponse(text, operations) {
  const root = new DOMParser().parseFromString(text, 'text/xml').documentElement;
  const part = (name) => childrenOf(childrenOf(root).find((child) => child.localName === name));
  const blocks = Object.fromEntries(part('Header').map((block) => [block.localName, valueOf(block)]));
  const [body] = part('Body');
  const detail = root.getElementsByTagNameNS('urn:soapgate:v1', 'fault')[0];
  const faultType = { kind: 'complex', elements: [{ name: 'violation', repeated: true }] };
  const output = operations.find((operation) => operation.output?.name === body?.localName)?.output;
  const answer = body && output ? valueOf(body, output.type) : undefined;
  return {
    blocks,
    receipt: blocks.receipt?.id,
    fault: body?.localName === 'Fault' && detail ? valueOf(detail, faultType) : undefined,
    answer,
    result: answer?.result,
  };
}
