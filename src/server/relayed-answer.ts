import type { GatewayError } from '../errors/gateway-error.js';
import { receiptBlock } from '../roles/audit/headers.js';
import type { Exchange } from '../roles/exchange.js';
import type { Limits } from '../service/limits.js';
import { readEnvelope, writeEnvelope } from '../soap/envelope.js';
import type { Envelope, HeaderBlock } from '../soap/envelope.js';
import { blocksForNode } from '../soap/processing.js';
import { withHeaderBlocks } from '../soap/relaying.js';
import { resolveIncludes, writePackage } from '../soap/xop.js';
import { hasName } from '../xml/element.js';
import { contentRange, standalone } from '../xml/splice.js';
import { repack } from './http-request.js';
import type { HttpAnswer } from './http-response.js';
import { outcomeUnknown } from './next-node.js';
import type { Reply } from './next-node.js';

/** The next node's answer, on its way back. */
export interface Relayed {
  readonly reply: Reply;
  /** Unset for an empty answer, as to a one-way message. */
  readonly envelope?: Envelope;
  /** Stands for its fault, for the roles. */
  readonly fault?: GatewayError;
  /** Its blocks that stop at this node. */
  readonly removed?: readonly HeaderBlock[];
}

/** A response travels the path too, and this node understands none of its blocks. */
export function takeReply(
  exchange: Exchange,
  relayed: Relayed & { readonly envelope: Envelope },
  soapRoles: ReadonlySet<string>,
): Relayed {
  const { text, body } = relayed.envelope;
  const targeted = blocksForNode(relayed.envelope, { soapRoles, ultimateReceiver: false });
  if (targeted.some(({ mustUnderstand }) => mustUnderstand)) {
    throw outcomeUnknown(
      "The next node's answer has a mandatory header block that this node does not understand",
    );
  }
  const { start, end } = contentRange(text, body);
  exchange.responseBody = text.slice(start, end);
  return { ...relayed, removed: targeted.filter(({ relay }) => !relay) };
}

/** The answer as it came, with this node's blocks added. */
export function relayedAnswer(
  exchange: Exchange,
  { reply, envelope, removed = [] }: Relayed,
  limits: Limits,
): HttpAnswer {
  const { status, message } = reply;
  if (!envelope) return { status, headers: {}, body: Buffer.of() };
  const headers = {
    'Content-Type': reply.headers['content-type'] ?? envelope.version.mediaType,
    ...(reply.headers['retry-after'] && { 'Retry-After': reply.headers['retry-after'] }),
    ...(reply.headers['www-authenticate'] && { 'WWW-Authenticate': reply.headers['www-authenticate'] }),
  };
  // Clients refuse a block that comes twice. The receipt that stays is the one that auditProof knows.
  const own = readEnvelope(writeEnvelope(envelope.version, exchange.responseBlocks, ''), limits);
  const hasReceipt = envelope.blocks.some(({ element }) => hasName(element, receiptBlock));
  const added = own.blocks
    .map(({ element }) => element)
    .filter((it) => !(hasReceipt && hasName(it, receiptBlock)));
  const keeps = (block: HeaderBlock): boolean =>
    !removed.includes(block) && !added.some((it) => hasName(it, block.element));
  if (exchange.beforeSend.length === 0) {
    const text = withHeaderBlocks(
      envelope,
      keeps,
      added.map((it) => standalone(own.text, it)),
    );
    return { status, headers, body: repack(message, text) };
  }

  // A timestamp or a signature is added to an envelope of the gateway's own form.
  const { text, unused } = resolveIncludes(envelope, message.mime?.attachments ?? []);
  if (unused.length > 0) throw outcomeUnknown('An answer with attachments other than MTOM cannot be secured');
  const whole = text === envelope.text ? envelope : readEnvelope(text, limits);
  const kept = envelope.blocks.map(keeps);
  const blocks = [
    ...whole.blocks.filter((_, index) => kept[index]).map(({ element }) => standalone(text, element)),
    ...added.map(({ start, end }) => own.text.slice(start, end)),
  ];
  const { version } = whole;
  exchange.version = version;
  const content = whole.body.children.map((it) => standalone(text, it)).join('');
  const xml = exchange.beforeSend.reduce(
    (it, rewrite) => rewrite(it),
    writeEnvelope(version, blocks, content),
  );
  const { contentType, body } = message.mime
    ? writePackage(xml, [], version)
    : { contentType: `${version.mediaType}; charset=utf-8`, body: Buffer.from(xml) };
  return { status, headers: { ...headers, 'Content-Type': contentType }, body };
}
