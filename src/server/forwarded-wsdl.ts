import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { HeaderContract } from '../contract/types.js';
import type { Limits } from '../service/limits.js';
import type { NextNode } from '../service/node-definition.js';
import { decodeDocument } from '../xml/charset.js';
import { attributeOf } from '../xml/element.js';
import type { XmlElement } from '../xml/element.js';
import { escapeAttribute } from '../xml/escape.js';
import { xsdNamespace } from '../xml/namespaces.js';
import { parseXml } from '../xml/parse.js';
import { attributeRange, contentRange, splice } from '../xml/splice.js';
import type { Edit } from '../xml/splice.js';
import { declareHeaders, wsdlNamespace } from './declare-headers.js';
import { callNextNode } from './next-node.js';
import type { WsdlSource } from './wsdl-route.js';

const freshMilliseconds = 60_000;
const retryMilliseconds = 1000;
const mostDocuments = 200;
/** Stands for this node's address, which depends on the request. */
const here = randomUUID();

/**
 * The next node's WSDL, with this node's address and header blocks. What it imports from the same place is
 * served as `?wsdl=<number>`, so that a caller never chooses what is fetched.
 */
export function forwardedWsdl(
  next: NextNode,
  headers: readonly HeaderContract[],
  limits: Limits,
): WsdlSource {
  const first = next.wsdl === undefined ? new URL('?wsdl', next.url) : new URL(next.wsdl);
  let documents: Promise<string[]> | undefined;
  let staleAt = 0;

  async function read(url: URL): Promise<string> {
    if (url.protocol === 'file:') return decodeDocument(await readFile(url));
    const own = url.origin === new URL(next.url).origin ? next.httpHeaders : undefined;
    const deadline = Date.now() + limits.runSeconds * 1000;
    const { status, message } = await callNextNode(url, { headers: { ...own }, deadline }, limits);
    if (status !== 200) throw new Error(`${url.pathname}${url.search} answered HTTP ${status}`);
    return message.text;
  }

  async function load(): Promise<string[]> {
    const urls = [first];
    const loaded: { text: string; root: XmlElement; edits: Edit[] }[] = [];
    for (const url of urls) {
      if (loaded.length === mostDocuments) throw new Error(`The WSDL has more than ${mostDocuments} files`);
      const text = await read(url);
      const root = parseXml(text, limits);
      const numberOf = (location: string): number | undefined => {
        const imported = new URL(location, url);
        if (imported.protocol !== first.protocol || imported.host !== first.host) return undefined;
        if (first.username) Object.assign(imported, { username: first.username, password: first.password });
        const known = urls.findIndex(({ href }) => href === imported.href);
        return known < 0 ? urls.push(imported) - 1 : known;
      };
      loaded.push({ text, root, edits: redirections(text, root, numberOf) });
    }
    if (loaded[0]?.root.namespace !== wsdlNamespace) throw new Error('The document is not a WSDL 1.1');
    const declarations = declareHeaders(loaded, headers);
    return loaded.map(({ text, edits }, index) =>
      splice(text, [...edits, ...(declarations[index] ?? [])]).replace(
        /^\s*<\?xml\s[^>]*>/,
        '<?xml version="1.0" encoding="UTF-8"?>',
      ),
    );
  }

  return async (address, name) => {
    if (!documents || Date.now() >= staleAt) {
      const previous = documents;
      staleAt = Infinity;
      documents = load().then(
        (loaded) => {
          staleAt = Date.now() + freshMilliseconds;
          return loaded;
        },
        (error: unknown) => {
          staleAt = Date.now() + retryMilliseconds;
          const fail = (): never => {
            throw error;
          };
          return previous?.catch(fail) ?? fail();
        },
      );
    }
    return (await documents)[Number(name)]?.replaceAll(here, () =>
      escapeAttribute(address).replaceAll("'", '&#39;'),
    );
  };
}

/** Points each port, and each import that `numberOf` takes, at this node. */
function redirections(
  text: string,
  element: XmlElement,
  numberOf: (location: string) => number | undefined,
): Edit[] {
  const { namespace, name, children } = element;
  if (name === 'port' && namespace === wsdlNamespace) {
    return children.flatMap((child) => {
      const location = child.name === 'address' ? attributeRange(text, child, 'location') : undefined;
      // WCF repeats the address in an endpoint reference.
      const repeated = child.children
        .filter((it) => it.name === 'Address')
        .map((it) => contentRange(text, it));
      return [location ?? [], repeated].flat().map((range) => ({ ...range, text: here }));
    });
  }
  const attribute = namespace === xsdNamespace ? 'schemaLocation' : 'location';
  const imports =
    [xsdNamespace, wsdlNamespace].includes(namespace) && /^(import|include|redefine)$/.test(name);
  const location = imports ? attributeOf(element, '', attribute) : undefined;
  if (location === undefined) return children.flatMap((child) => redirections(text, child, numberOf));
  const [number, range] = [numberOf(location), attributeRange(text, element, attribute)];
  return number === undefined || !range ? [] : [{ ...range, text: `${here}?wsdl=${number}` }];
}
