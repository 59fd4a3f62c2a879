import type { Block } from '../contract/define-block.js';
import type { SoapExchange } from '../service/header-role.js';
import type { HeaderBlock } from '../soap/envelope.js';
import { soap12 } from '../soap/version.js';
import { escapeAttribute } from '../xml/escape.js';
import type { Exchange, Forwarding } from './exchange.js';
import { encodeBlock } from './header-blocks.js';

function forwardingOf(exchange: SoapExchange): Forwarding {
  const { forwarding } = exchange as Exchange;
  if (!forwarding) throw new TypeError('Only a node with forwardTo can pass a header block on');
  return forwarding;
}

/** Adds a block to the message that an intermediary passes on, in place of the sender's of that name. */
export function insertBlock<Value>(
  exchange: SoapExchange,
  declared: Block<Value>,
  value: NoInfer<Value>,
  {
    soapRole,
    mustUnderstand,
    relay,
  }: Partial<Pick<HeaderBlock, 'soapRole' | 'mustUnderstand' | 'relay'>> = {},
): void {
  const { version } = exchange.envelope;
  const attributes =
    (soapRole ? ` env:${version === soap12 ? 'role' : 'actor'}="${escapeAttribute(soapRole)}"` : '') +
    (mustUnderstand ? ` env:mustUnderstand="${version === soap12 ? 'true' : '1'}"` : '') +
    (relay && version === soap12 ? ' env:relay="true"' : '');
  const added = attributes && ` xmlns:env="${version.namespace}"${attributes}`;
  const xml = encodeBlock(declared, value).replace(/^<[^\s/>]+/, (opening) => opening + added);
  forwardingOf(exchange).inserted.push({ name: declared, xml });
}

/** Leaves a block that an intermediary would remove in the message, as it was written. */
export function reinsertBlock(exchange: SoapExchange, block: HeaderBlock): void {
  forwardingOf(exchange).reinserted.push(block);
}
