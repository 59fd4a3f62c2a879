import type { GatewayError } from '../errors/gateway-error.js';
import { writeEnvelope } from '../soap/envelope.js';
import { writeFault } from '../soap/fault.js';
import type { FaultContext } from '../soap/fault.js';
import type { Exchange } from './exchange.js';

/** The finished response or fault, with the blocks that the exchange has so far, and its HTTP status. */
export function writeReply(
  exchange: Exchange,
  fault?: GatewayError,
  origin?: Pick<FaultContext, 'node' | 'soapRole'>,
): { status: number; xml: string } {
  const { version, requestId, responseBlocks: headerBlocks } = exchange;
  const { status, xml } = fault
    ? writeFault(version, fault, { requestId, headerBlocks, ...origin })
    : { status: 200, xml: writeEnvelope(version, headerBlocks, exchange.responseBody) };
  return { status, xml: exchange.beforeSend.reduce((text, rewrite) => rewrite(text), xml) };
}
