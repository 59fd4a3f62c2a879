import { createCodecs } from '../contract/codecs.js';
import type { Block } from '../contract/define-block.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { SoapExchange } from '../service/header-role.js';
import { SoapFault } from '../soap/fault.js';
import { hasName } from '../xml/element.js';
import type { QName, XmlElement } from '../xml/element.js';

const codecs = createCodecs({ timeZone: 'UTC' });

/** The blocks of that name that target this node. */
export function blocksNamed(exchange: Pick<SoapExchange, 'blocks'>, name: QName): XmlElement[] {
  return exchange.blocks.map(({ element }) => element).filter((it) => hasName(it, name));
}

/** The decoded value of a block that may occur once. */
export function readBlock<Value>(
  exchange: Pick<SoapExchange, 'blocks'>,
  declared: Block<Value>,
): Value | undefined {
  const [block, second] = blocksNamed(exchange, declared);
  if (!block) return undefined;
  if (second) {
    const message = `The header block "${declared.name}" is given more than once.`;
    throw new SoapFault('MalformedMessage', message, { aboutHeader: true });
  }
  try {
    return codecs.decoder(declared)(block) as Value;
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    const message = `In the header block "${declared.name}": ${error.message}`;
    throw new SoapFault(error.code, message, { violations: error.violations, aboutHeader: true });
  }
}

/** Adds a block to the response. */
export function writeBlock<Value>(
  exchange: Pick<SoapExchange, 'responseBlocks'>,
  declared: Block<Value>,
  value: NoInfer<Value>,
): void {
  exchange.responseBlocks.push(encodeBlock(declared, value));
}

export function encodeBlock<Value>(declared: Block<Value>, value: Value): string {
  return codecs.encoder(declared)(value);
}
