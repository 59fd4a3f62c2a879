import { readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { messageOf, SetupError } from '../../errors/setup-error.js';
import { decodeDocument } from '../../xml/charset.js';
import { attributeOf, type XmlElement } from '../../xml/element.js';
import { escapeAttribute } from '../../xml/escape.js';
import { xmlNamespace, xsdNamespace } from '../../xml/namespaces.js';
import { parseXml } from '../../xml/parse.js';
import type { GivenWsdl } from './model.js';

export const wsdlNamespace = 'http://schemas.xmlsoap.org/wsdl/';
export const soapBindings: ReadonlyMap<string, string> = new Map([
  [`${wsdlNamespace}soap/`, '1.1'],
  [`${wsdlNamespace}soap12/`, '1.2'],
]);
export const encodingNamespaces = [
  'http://schemas.xmlsoap.org/soap/encoding/',
  'http://www.w3.org/2003/05/soap-encoding',
];
export const unlimited = { elementDepth: 1000, elements: Infinity, attributes: Infinity };

/** One file of a WSDL. */
export interface Document {
  readonly path: string;
  readonly text: string;
  readonly root: XmlElement;
  /** The file that each of its imports and includes names. */
  readonly references: Map<XmlElement, Document>;
}

export function attribute(node: XmlElement, name: string): string | undefined {
  return attributeOf(node, '', name)?.trim();
}

function childrenOf(node: XmlElement, namespace: string, name: string): XmlElement[] {
  return node.children.filter((child) => child.name === name && child.namespace === namespace);
}

/** An error that names the file and the line. */
export function problemAt({ path, text }: Document, node: XmlElement, message: string): SetupError {
  return new SetupError(`${basename(path)}:${text.slice(0, node.start).split('\n').length}: ${message}`);
}

export function schemasOf({ root }: Document): XmlElement[] {
  if (root.namespace === xsdNamespace) return [root];
  return childrenOf(root, wsdlNamespace, 'types').flatMap((it) => childrenOf(it, xsdNamespace, 'schema'));
}

/** A WSDL, then the local files that it imports. Nothing is fetched. `served` stands in for the files. */
export function readDocuments(path: string, served: readonly string[]): [Document, ...Document[]] {
  const first = readDocument(resolve(path), served[0]);
  const documents: [Document, ...Document[]] = [first];
  if (first.root.namespace !== wsdlNamespace) throw new SetupError(`${path} is a schema, not a WSDL.`);
  for (const document of documents) {
    const inSchemas = schemasOf(document)
      .flatMap((schema) => schema.children)
      .filter(({ name }) => name === 'import' || name === 'include');
    for (const node of [...childrenOf(document.root, wsdlNamespace, 'import'), ...inSchemas]) {
      const [isServed, number] =
        /\?wsdl(?:=(\d+))?$/.exec(attribute(node, locationAttribute(node)) ?? '') ?? [];
      const text = isServed && served[Number(number ?? 0)];
      const target = text ? first.path + (number ? `=${number}` : '') : targetOf(document, node);
      if (target === undefined) continue;
      const known = documents.find((it) => it.path === target);
      const imported = known ?? readDocument(target, text);
      if (!known) documents.push(imported);
      document.references.set(node, imported);
    }
  }
  return documents;
}

function locationAttribute(node: XmlElement): string {
  return node.namespace === xsdNamespace ? 'schemaLocation' : 'location';
}

function targetOf(document: Document, node: XmlElement): string | undefined {
  const location = attribute(node, locationAttribute(node));
  if (!location) return undefined;
  if (!/^(?:[a-z][a-z\d+.-]+:|\/\/)/i.test(location)) {
    return resolve(dirname(document.path), location.replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent));
  }
  // Toolkits know these schemas without their files, and so does the gateway.
  if ([xmlNamespace, wsdlNamespace, ...encodingNamespaces].includes(attribute(node, 'namespace') ?? ''))
    return undefined;
  const advice = 'save that file beside this one, and give its relative path there';
  throw problemAt(document, node, `the ${node.name} of "${location}" is not a local file; ${advice}`);
}

function readDocument(path: string, given?: string): Document {
  let text: string;
  let root: XmlElement;
  try {
    text = given ?? decodeDocument(readFileSync(path));
    root = parseXml(text, unlimited);
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new SetupError(missing ? `There is no ${path}.` : `${path} cannot be read: ${messageOf(error)}`);
  }
  if (root.namespace === 'http://www.w3.org/ns/wsdl')
    throw new SetupError(`${path} is WSDL 2.0, which is not supported; use WSDL 1.1.`);
  const expected =
    root.namespace === xsdNamespace ? 'schema' : root.namespace === wsdlNamespace && 'definitions';
  if (root.name !== expected) throw new SetupError(`${path} is neither a WSDL 1.1 nor an XML schema.`);
  return { path, text, root, references: new Map() };
}

/** A stretch of a file that becomes the endpoint's address, with a suffix. */
interface Rewrite {
  readonly start: number;
  readonly end: number;
  readonly suffix: string;
}

/** Serves each file as it is, but for the addresses of the ports and of the imports. */
export function serveDocuments(documents: readonly Document[]): GivenWsdl['document'] {
  const byName = new Map(
    documents.map((it, index) => [
      index === 0 ? '' : String(index),
      [it.text, rewritesOf(it, documents)] as const,
    ]),
  );
  return (address, name = '') => {
    const [text, rewrites = []] = byName.get(name) ?? [];
    if (text === undefined) return undefined;
    const written = escapeAttribute(address).replaceAll("'", '&apos;');
    return rewrites
      .reduce(
        (rest, { start, end, suffix }) => rest.slice(0, start) + written + suffix + rest.slice(end),
        text,
      )
      .replace(/^[\s\uFEFF]+/, '')
      .replace(/^(<\?xml[^>]*?encoding\s*=\s*["'])(?!utf-8)[^"']*/i, '$1UTF-8');
  };
}

/** From the last to the first, so that none moves another. */
function rewritesOf({ root, text, references }: Document, documents: readonly Document[]): Rewrite[] {
  function valueOf(node: XmlElement, suffix: string): Rewrite[] {
    const next = /[^=>]*?(\S+?)\s*=\s*("[^"]*"|'[^']*')/y;
    next.lastIndex = node.start + text.slice(node.start, node.end).search(/[\s/>]/);
    for (let found = next.exec(text); found; found = next.exec(text)) {
      const [, name, quoted = ''] = found;
      if (name === locationAttribute(node))
        return [{ start: next.lastIndex - quoted.length + 1, end: next.lastIndex - 1, suffix }];
    }
    return [];
  }
  const inPorts = childrenOf(root, wsdlNamespace, 'service')
    .flatMap((service) => childrenOf(service, wsdlNamespace, 'port'))
    .flatMap((port) => port.children);
  // WCF repeats a port's address in a WS-Addressing endpoint reference.
  const repeated = inPorts
    .flatMap((it) => (it.name === 'EndpointReference' ? it.children : []))
    .filter((it) => it.name === 'Address' && it.text !== '')
    .map(({ start, end }) => ({
      start: text.indexOf('>', start) + 1,
      end: text.lastIndexOf('<', end - 1),
      suffix: '',
    }));
  return [
    ...inPorts.flatMap((it) => (soapBindings.has(it.namespace) ? valueOf(it, '') : [])),
    ...repeated,
    ...[...references].flatMap(([node, target]) => {
      const index = documents.indexOf(target);
      return valueOf(node, index === 0 ? '?wsdl' : `?wsdl=${index}`);
    }),
  ].sort((a, b) => b.start - a.start);
}
