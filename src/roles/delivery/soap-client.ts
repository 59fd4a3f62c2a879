import { createRequire } from 'node:module';
import type { ServiceContract } from '../../contract/types.js';
import { writeWsdl } from '../../contract/wsdl.js';
import type { SoapVersion } from '../../soap/version.js';
import { attributeOf } from '../../xml/element.js';
import type { XmlElement } from '../../xml/element.js';
import { escapeText } from '../../xml/escape.js';
import { resolveQName, xsiNamespace } from '../../xml/namespaces.js';

/** strong-soap has no type declarations; these cover what is used. */
interface StrongSoap {
  readonly soap: {
    readonly WSDL: new (xml: string, uri: string, options: object) => { loadSync(): unknown };
    readonly Client: new (wsdl: unknown, endpoint: string, options: object) => Client;
  };
}

type Ports = Record<string, Record<string, (input: unknown, done: (error: unknown) => void) => void>>;
type Client = Record<string, Ports> & { addSoapHeader(xml: string): void };

export interface SoapCall<Response> {
  readonly url: string;
  readonly version: SoapVersion;
  readonly headerBlocks: readonly string[];
  /** Its name selects the operation. */
  readonly body: XmlElement;
  /** Takes the place of strong-soap's HTTP client, which follows redirects and reads without a limit. */
  post(xml: string): Promise<Response>;
}

export type SoapClient = <Response>(call: SoapCall<Response>) => Promise<Response>;

/** A strong-soap client for a contract. Its own reading of a response rounds numbers, so that is left out. */
export function createSoapClient(contract: ServiceContract): SoapClient {
  // Loaded here because it is slow to load, and few services need it.
  const { soap } = createRequire(import.meta.url)('strong-soap') as StrongSoap;
  const wsdl = new soap.WSDL(writeWsdl(contract)('urn:unused'), contract.name, {}).loadSync();
  return (call) =>
    new Promise((resolve, reject) => {
      const httpClient = {
        options: { prettyPrint: false },
        request: (_url: string, xml: string) => void call.post(xml).then(resolve, reject),
      };
      const client = new soap.Client(wsdl, call.url, { httpClient });
      for (const block of call.headerBlocks) client.addSoapHeader(block);
      const port = `${contract.name}Soap${call.version.name.replace('.', '')}`;
      const method = client[`${contract.name}Service`]?.[port]?.[call.body.name];
      if (!method) throw new Error(`${contract.name} has no operation ${call.body.name}`);
      method(toArgument(call.body), reject);
    });
}

/** Values go as ready-made text, which strong-soap leaves exact. */
function toArgument(element: XmlElement): unknown {
  const { children, text } = element;
  if (attributeOf(element, xsiNamespace, 'nil')) return null;
  const typed = attributeOf(element, xsiNamespace, 'type');
  const type = typed === undefined ? undefined : resolveQName(element, typed);
  if (children.length === 0 && !type) return text && { $xml: escapeText(text) };
  const byName = new Map<string, unknown[]>();
  for (const child of children) {
    const values = byName.get(child.name) ?? [];
    values.push(toArgument(child));
    byName.set(child.name, values);
  }
  return {
    ...Object.fromEntries(
      [...byName].map(([name, values]) => [name, values.length > 1 ? values : values[0]]),
    ),
    ...(type && { $attributes: { $xsiType: { type: type.name, xmlns: type.namespace } } }),
  };
}
