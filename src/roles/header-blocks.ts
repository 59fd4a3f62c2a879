import { createCodecs } from '../contract/codecs.js';
import type { GlobalElement } from '../contract/types.js';
import { GatewayError } from '../errors/gateway-error.js';
import { SoapFault } from '../soap/fault.js';
import { hasName } from '../xml/element.js';
import type { QName, XmlElement } from '../xml/element.js';
import type { Exchange } from './exchange.js';

const codecs = createCodecs({ timeZone: 'UTC' });

/** The blocks of that name that target this node. */
export function blocksNamed(exchange: Exchange, name: QName): XmlElement[] {
  return exchange.blocks.map(({ element }) => element).filter((it) => hasName(it, name));
}

/** The decoded value of a block that may occur once. */
export function readBlock(exchange: Exchange, declared: GlobalElement): unknown {
  const [block, second] = blocksNamed(exchange, declared);
  if (!block) return undefined;
  if (second) {
    const message = `The header block "${declared.name}" is given more than once.`;
    throw new SoapFault('MalformedMessage', message, { aboutHeader: true });
  }
  try {
    return codecs.decoder(declared)(block);
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    const message = `In the header block "${declared.name}": ${error.message}`;
    throw new SoapFault(error.code, message, { violations: error.violations, aboutHeader: true });
  }
}

/** Adds a block to the response. */
export function writeBlock(exchange: Exchange, declared: GlobalElement, value: unknown): void {
  exchange.responseBlocks.push(codecs.encoder(declared)(value));
}
