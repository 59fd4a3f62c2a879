import type { HeaderContract } from '../contract/types.js';
import { SchemaSet } from '../contract/xsd.js';
import { attributeOf } from '../xml/element.js';
import type { XmlElement } from '../xml/element.js';
import { escapeAttribute } from '../xml/escape.js';
import { tag } from '../xml/markup.js';
import { xsdNamespace } from '../xml/namespaces.js';
import { parseXml } from '../xml/parse.js';
import { appendTo, standalone } from '../xml/splice.js';
import type { Edit } from '../xml/splice.js';
import { defaultLimits } from '../service/limits.js';

export const wsdlNamespace = 'http://schemas.xmlsoap.org/wsdl/';
const soapBindings = [`${wsdlNamespace}soap/`, `${wsdlNamespace}soap12/`];

interface WsdlFile {
  readonly text: string;
  readonly root: XmlElement;
}

/**
 * For each file of a WSDL, the edits that add an intermediary's request blocks to every SOAP operation. A
 * namespace that the WSDL has a schema for is left to that. Response blocks would change the shape of what
 * generated clients return, so they are not added.
 */
export function declareHeaders(files: readonly WsdlFile[], all: readonly HeaderContract[]): Edit[][] {
  const schemas = files.flatMap(({ root }) => [root, ...within(root, 'types').flatMap((it) => it.children)]);
  const known = schemas
    .filter((it) => it.namespace === xsdNamespace)
    .map((it) => attributeOf(it, '', 'targetNamespace'));
  const blocks = all
    .filter((it) => it.direction !== 'response' && !known.includes(it.element.namespace))
    .map((it) => it.element);
  return files.map((file) => (blocks.length > 0 ? declareIn(file, blocks) : []));
}

function declareIn({ text, root }: WsdlFile, blocks: readonly HeaderContract['element'][]): Edit[] {
  const bodies = within(root, 'binding', 'operation', 'input').flatMap((input) => {
    const body = input.children.find(({ namespace }) => soapBindings.includes(namespace));
    return body ? [{ input, namespace: body.namespace }] : [];
  });
  if (bodies.length === 0) return [];
  const target = escapeAttribute(attributeOf(root, '', 'targetNamespace') ?? '');
  const messageOf = (index: number): string => `soapgateHeader${index + 1}`;
  const messages = blocks.map(
    ({ namespace, name }, index) =>
      `<message xmlns="${wsdlNamespace}" name="${messageOf(index)}"><part xmlns:block="${escapeAttribute(namespace)}" name="${name}" element="block:${name}"/></message>`,
  );
  const headers = (namespace: string): string[] =>
    blocks.map(
      ({ name }, index) =>
        `<header xmlns="${namespace}" xmlns:own="${target}" message="own:${messageOf(index)}" part="${name}" use="literal"/>`,
    );
  const [types] = within(root, 'types');
  const schemas = schemasOf(blocks);
  const [{ start } = root] = root.children.filter(
    (it) => it.namespace === wsdlNamespace && /^(message|portType|binding)$/.test(it.name),
  );
  const newTypes = types ? '' : `<types xmlns="${wsdlNamespace}">${schemas}</types>`;
  return [
    ...(types ? [appendTo(text, types, schemas)] : []),
    { start, end: start, text: newTypes + messages.join('') },
    ...bodies.map(({ input, namespace }) => appendTo(text, input, headers(namespace).join(''))),
  ];
}

function schemasOf(blocks: readonly HeaderContract['element'][]): string {
  const set = new SchemaSet(blocks[0]?.namespace ?? '', blocks);
  const text = tag('schemas', set.declarations(), set.markup()).join('\n');
  return parseXml(text, defaultLimits)
    .children.map((schema) => standalone(text, schema))
    .join('');
}

function within(root: XmlElement, ...path: string[]): XmlElement[] {
  return path.reduce(
    (parents, name) =>
      parents.flatMap(({ children }) =>
        children.filter((it) => it.name === name && it.namespace === wsdlNamespace),
      ),
    [root],
  );
}
