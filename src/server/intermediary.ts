import { randomBytes } from 'node:crypto';
import { GatewayError } from '../errors/gateway-error.js';
import type { Exchange } from '../roles/exchange.js';
import { understoodBy } from '../roles/header-role.js';
import type { HeaderRole } from '../roles/header-role.js';
import type { SoapExchange } from '../service/header-role.js';
import type { Limits } from '../service/limits.js';
import type { NextNode } from '../service/node-definition.js';
import { readEnvelope } from '../soap/envelope.js';
import type { Envelope, HeaderBlock } from '../soap/envelope.js';
import { blocksForNode } from '../soap/processing.js';
import { faultCodeOf, withHeaderBlocks } from '../soap/relaying.js';
import { expandedName, hasName } from '../xml/element.js';
import { appendTo, contentRange, splice } from '../xml/splice.js';
import { isBlank } from '../xml/text.js';
import { repack } from './http-request.js';
import type { ReceivedMessage } from './http-request.js';
import type { HttpAnswer } from './http-response.js';
import { callNextNode, outcomeUnknown, unreadable } from './next-node.js';
import type { Reply } from './next-node.js';
import { relayedAnswer, takeReply } from './relayed-answer.js';
import type { Relayed } from './relayed-answer.js';

interface Arrival {
  readonly message: ReceivedMessage;
  /** As it was written, with any `xop:Include`. */
  readonly sent: Envelope;
  /** As the roles see it; its blocks are in the same order. */
  readonly envelope: Envelope;
}

/** What a forwarding node does at each stage of an exchange (SOAP 1.2 §2.7). */
export interface Intermediary {
  /** Before the message is read, so that one in a loop never waits for its own turn. */
  begin(exchange: Exchange): void;
  receive(exchange: Exchange, arrival: Arrival): void;
  forward(exchange: Exchange): Promise<void>;
  /** The next node's answer, unless there is none or a role has refused it. */
  answer(exchange: Exchange, fault: GatewayError | undefined): HttpAnswer | undefined;
}

const mostHops = 16;
const passedHeaders = ['content-type', 'soapaction', 'accept', 'authorization', 'tracestate'];

export function createIntermediary(
  next: NextNode,
  roles: readonly HeaderRole[],
  limits: Limits,
): Intermediary {
  const url = new URL(next.url);
  const pseudonym = `soapgate-${randomBytes(6).toString('hex')}`;
  const fixedHeaders = Object.entries(next.httpHeaders ?? {}).map(
    ([name, value]) => [name.toLowerCase(), value] as const,
  );
  const understood = understoodBy(roles);
  const soapRoles = new Set(roles.flatMap((role) => role.soapRoles ?? []));
  const standIns = roles.filter((role) => role.actsForReceiver).map((role) => understoodBy([role]));
  const arrivals = new WeakMap<Exchange, Arrival>();
  const answers = new WeakMap<Exchange, Relayed>();

  /** SOAP 1.2 §2.7.2: a block for this node is removed, unless it was ignored and asks to be relayed. */
  function outgoingText({ blocks, forwarding }: Exchange, { sent, envelope }: Arrival): string {
    const { inserted = [], reinserted = [] } = forwarding ?? {};
    const keeps = (block: HeaderBlock): boolean => {
      if (reinserted.includes(block)) return true;
      // The sender must not be able to pass a block of its own off as this node's.
      if (inserted.some(({ name }) => hasName(block.element, name))) return false;
      return !blocks.includes(block) || (block.relay && !understood.has(expandedName(block.element)));
    };
    const kept = envelope.blocks.map(keeps);
    return withHeaderBlocks(
      sent,
      (_, index) => kept[index] === true,
      inserted.map(({ xml }) => xml),
    );
  }

  async function transformed(
    envelope: Envelope,
    transform: NextNode['transformRequest'],
    exchange: Exchange,
  ): Promise<Envelope> {
    if (!transform) return envelope;
    const { text, body } = envelope;
    const range = contentRange(text, body);
    const xml: unknown = await transform(text.slice(range.start, range.end), exchange as SoapExchange);
    if (typeof xml !== 'string') throw new TypeError('A transform must return the XML for the Body');
    try {
      return readEnvelope(splice(text, [{ ...range, text: '' }, appendTo(text, body, xml)]), limits);
    } catch (cause) {
      throw new TypeError('A transform returned XML that cannot stand in a Body', { cause });
    }
  }

  async function readReply(exchange: Exchange, reply: Reply): Promise<Relayed> {
    const { status, message } = reply;
    const succeeded = status >= 200 && status < 300;
    if (succeeded && isBlank(message.text)) return { reply };
    let envelope: Envelope;
    try {
      envelope = readEnvelope(message.text, limits);
    } catch (cause) {
      throw unreadable(cause, status);
    }
    const code = faultCodeOf(envelope);
    if (!code && !succeeded) throw outcomeUnknown(`The next node answered HTTP ${status} without a fault`);
    if (!code) envelope = await transformed(envelope, next.transformResponse, exchange);
    // Its reason stays out of the log and the audit trail, since it may quote anything.
    const fault = code && new GatewayError(code, 'The next node answered with a fault.');
    return takeReply(exchange, { reply, envelope, fault }, soapRoles);
  }

  return {
    begin(exchange) {
      const { headers, httpVersion } = exchange.request;
      exchange.forwarding = { inserted: [], reinserted: [] };
      const hops: readonly string[] = headers.via?.match(/soapgate-\w+/g) ?? [];
      if (hops.includes(pseudonym) || hops.length >= mostHops) {
        const message = `The message path has a loop, or more than ${mostHops} intermediaries; tell its operator.`;
        throw new GatewayError('InternalError', message);
      }
      const passed = passedHeaders.flatMap((name) => {
        const value = headers[name];
        return typeof value === 'string' ? [[name, value] as const] : [];
      });
      const { source, traceparent } = exchange;
      exchange.forwardHeaders = {
        ...Object.fromEntries(passed),
        via: `${headers.via ? `${headers.via}, ` : ''}${httpVersion} ${pseudonym}`,
        'x-forwarded-for': source,
        ...(traceparent && { traceparent }),
      };
      if (!traceparent) delete exchange.forwardHeaders.tracestate;
      // Credentials in the URL are the next node's own.
      if (url.username) delete exchange.forwardHeaders.authorization;
    },

    receive(exchange, arrival) {
      arrivals.set(exchange, arrival);
      const nameOf = ({ element }: HeaderBlock): string => expandedName(element);
      const targeted = exchange.blocks;
      const claimed = standIns.filter((names) => !targeted.some((block) => names.has(nameOf(block))));
      exchange.blocks = blocksForNode(arrival.envelope, { soapRoles, ultimateReceiver: true }).filter(
        (block) => targeted.includes(block) || claimed.some((names) => names.has(nameOf(block))),
      );
    },

    async forward(exchange) {
      const arrival = arrivals.get(exchange);
      if (!arrival) throw new TypeError('A message that was not read cannot be forwarded');
      let text = outgoingText(exchange, arrival);
      if (next.transformRequest)
        ({ text } = await transformed(readEnvelope(text, limits), next.transformRequest, exchange));
      const outgoing = {
        headers: { ...exchange.forwardHeaders, ...Object.fromEntries(fixedHeaders) },
        body: repack(arrival.message, text),
        deadline: exchange.receivedAt + limits.runSeconds * 1000,
      };
      const reply = await callNextNode(url, outgoing, limits);
      const relayed = await readReply(exchange, reply).catch((error: unknown) => {
        throw error instanceof GatewayError
          ? error
          : outcomeUnknown('The answer could not be passed on', error);
      });
      answers.set(exchange, relayed);
      if (relayed.fault) throw relayed.fault;
    },

    answer(exchange, fault) {
      const relayed = answers.get(exchange);
      if (!relayed) return undefined;
      if (fault === relayed.fault) return relayedAnswer(exchange, relayed, limits);
      // The audit role's "was not served" is not true of a message that has been passed on.
      if (fault?.code === 'Unavailable')
        throw outcomeUnknown('The answer could not be passed on', fault.cause);
      return undefined;
    },
  };
}
