import { faultCodes } from '../errors/gateway-error.js';
import type { FaultCode } from '../errors/gateway-error.js';
import { childOf } from '../xml/element.js';
import { appendTo, splice, writtenName } from '../xml/splice.js';
import type { Edit } from '../xml/splice.js';
import type { Envelope, HeaderBlock } from './envelope.js';
import { gatewayNamespace } from './namespaces.js';

/** A message with some header blocks taken out and others added. Every other character stays (SOAP 1.2 §2.7.2.1). */
export function withHeaderBlocks(
  { text, header, body, blocks }: Envelope,
  keeps: (block: HeaderBlock, index: number) => boolean,
  inserted: readonly string[],
): string {
  const edits: Edit[] = blocks
    .filter((block, index) => !keeps(block, index))
    .map(({ element: { start, end } }) => ({ start, end, text: '' }));
  if (inserted.length === 0) return splice(text, edits);
  if (header) return splice(text, [...edits, appendTo(text, header, inserted.join(''))]);
  const start = body.start;
  const name = writtenName(text, body).replace(/Body$/, 'Header');
  // The Body may itself declare the prefix that it is written with.
  const declaration = `xmlns${name.includes(':') ? `:${name.slice(0, name.indexOf(':'))}` : ''}="${body.namespace}"`;
  return splice(text, [
    { start, end: start, text: `<${name} ${declaration}>${inserted.join('')}</${name}>` },
  ]);
}

/** If the message is a fault, the nearest of the gateway's codes. */
export function faultCodeOf({ body, header, version: { namespace } }: Envelope): FaultCode | undefined {
  const fault = childOf(body, namespace, 'Fault');
  if (!fault) return undefined;
  const detail = childOf(fault, namespace, 'Detail') ?? childOf(fault, '', 'detail') ?? header;
  const own = detail && childOf(detail, gatewayNamespace, 'fault');
  const code = childOf(fault, namespace, 'Code');
  const value = code ? childOf(code, namespace, 'Value') : childOf(fault, '', 'faultcode');
  const blame = value?.text.trim().replace(/^[^:]*:|\..*/g, '');
  const stated = (own && childOf(own, gatewayNamespace, 'code')?.text) ?? blame;
  const known = faultCodes.find((it) => it === stated);
  return known ?? (blame === 'Receiver' || blame === 'Server' ? 'InternalError' : 'ValidationFailed');
}
