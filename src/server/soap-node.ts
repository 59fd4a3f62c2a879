import type { IncomingMessage, ServerResponse } from 'node:http';
import { v7 as uuidV7 } from 'uuid';
import { asGatewayError, GatewayError } from '../errors/gateway-error.js';
import type { Exchange } from '../roles/exchange.js';
import { chain, understoodBy } from '../roles/header-role.js';
import type { HeaderRole } from '../roles/header-role.js';
import { writeReply } from '../roles/reply.js';
import type { Limits } from '../service/limits.js';
import { readEnvelope } from '../soap/envelope.js';
import type { Envelope } from '../soap/envelope.js';
import { SoapFault } from '../soap/fault.js';
import type { MimePackage } from '../soap/multipart.js';
import { blocksForNode, checkUnderstood, nextRoleOf } from '../soap/processing.js';
import { resolveIncludes, xopMediaType } from '../soap/xop.js';
import { expandedName } from '../xml/element.js';
import type { XmlElement } from '../xml/element.js';
import { abbreviate } from '../xml/text.js';
import type { CallReport } from './call-report.js';
import { receive, versionOfRequest } from './http-request.js';
import type { ReceivedMessage } from './http-request.js';
import { sendBytes } from './http-response.js';
import type { HttpAnswer } from './http-response.js';
import type { Intermediary } from './intermediary.js';
import { mtomResponse, wantsMtom } from './mtom-response.js';
import type { Addresses } from './proxy.js';
import { traceOf } from './trace.js';

export interface NodeOptions {
  readonly name: string;
  readonly limits: Limits;
  readonly reports: readonly CallReport[];
  readonly addresses: Addresses;
  /** The node's URI, as that caller reaches it. */
  readonly addressOf: (request: IncomingMessage) => string;
  /** Outermost first. */
  readonly roles: readonly HeaderRole[];
  /** Without one, the node is the ultimate receiver. */
  readonly intermediary?: Intermediary;
  /** Gives the message of a request that has none in its body. */
  readonly compose?: (exchange: Exchange) => string;
  /** The operation that a Body element selects. */
  select(element: XmlElement): Exchange['operation'];
  /** Processes the Body, once every role has passed the message on. */
  deliver(exchange: Exchange): Promise<void>;
}

export type SoapHandler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const accepted: HttpAnswer = { status: 202, headers: {}, body: Buffer.of() };

/** The HTTP binding of one SOAP node: receives a message, runs its roles, and answers. */
export function soapHandler(node: NodeOptions): SoapHandler {
  const { roles, limits, intermediary, compose } = node;
  const understood = understoodBy(roles);
  const target = {
    soapRoles: new Set(roles.flatMap((role) => role.soapRoles ?? [])),
    ultimateReceiver: !intermediary,
  };
  const run = chain(roles, (exchange) => node.deliver(exchange));

  async function read(exchange: Exchange, releases: (() => void)[]): Promise<void> {
    intermediary?.begin(exchange);
    const message: ReceivedMessage = compose
      ? { text: compose(exchange), actions: [], body: '' }
      : await receive(exchange.request, limits, releases);
    const { text, actions, mime } = message;
    Object.assign(exchange, { text, actions, receivedAt: Date.now() });
    if (mime) exchange.mtom = mime.root.contentType.toLowerCase().startsWith(xopMediaType);
    const sent = readEnvelope(text, limits);
    exchange.version = sent.version;
    const envelope = mime ? withAttachments(sent, mime, node) : sent;
    const [body] = envelope.body.children;
    exchange.text = envelope.text;
    exchange.envelope = envelope;
    exchange.operation = body && node.select(body);
    exchange.blocks = blocksForNode(envelope, target);
    intermediary?.receive(exchange, { message, sent, envelope });
    checkUnderstood(exchange.blocks, (name) => understood.has(expandedName(name)));
  }

  return async (request, response) => {
    const exchange = newExchange(request, node.addresses.sourceOf(request));
    const releases: (() => void)[] = [];
    try {
      await read(exchange, releases);
    } catch (error) {
      exchange.refusal = asGatewayError(error);
      if (error instanceof SoapFault) exchange.version = error.version ?? exchange.version;
    }
    let fault = await run(exchange).then(() => undefined, asGatewayError);
    try {
      let answer: HttpAnswer;
      try {
        answer =
          intermediary?.answer(exchange, fault) ??
          (exchange.divert && (await exchange.divert(replyOf(exchange, node, fault).xml, fault))
            ? accepted
            : answerOf(exchange, node, fault));
      } catch (error) {
        fault = asGatewayError(error);
        exchange.beforeSend.length = 0;
        answer = answerOf(exchange, node, fault);
      }
      const headers = { ...answer.headers, ...exchange.responseHeaders };
      const sending = sendBytes(response, answer.status, headers, answer.body);
      if (sending) await sending;
    } finally {
      for (const release of releases) release();
    }
    for (const report of node.reports) report(node.name, exchange, fault);
    // As for letGo: a dead exchange would otherwise carry its answer into the old generation.
    exchange.responseBody = '';
  };
}

function newExchange(request: IncomingMessage, source: string): Exchange {
  return {
    requestId: uuidV7(),
    request,
    source,
    receivedAt: Date.now(),
    ...traceOf(request.headers.traceparent),
    version: versionOfRequest(request),
    blocks: [],
    actions: [],
    steps: [],
    beforeCommit: [],
    afterCommit: [],
    committed: false,
    responseBody: '',
    responseBlocks: [],
    responseHeaders: {},
    beforeSend: [],
  };
}

/** An intermediary passes every attachment on; at the ultimate receiver an unused one would be lost. */
function withAttachments(sent: Envelope, { attachments }: MimePackage, node: NodeOptions): Envelope {
  const { text, unused } = resolveIncludes(sent, attachments);
  const lost = node.intermediary ? undefined : unused.find(({ content }) => content.length > 0);
  if (lost) {
    throw new GatewayError(
      'MalformedMessage',
      `No xop:Include names the attachment "${abbreviate(lost.id)}"; send binary values as MTOM, or inline as base64`,
    );
  }
  return text === sent.text ? sent : readEnvelope(text, node.limits);
}

function replyOf(
  exchange: Exchange,
  node: NodeOptions,
  fault?: GatewayError,
): { status: number; xml: string } {
  if (!fault) return writeReply(exchange);
  const soapRole = node.intermediary && nextRoleOf(exchange.version);
  return writeReply(exchange, fault, { node: node.addressOf(exchange.request), soapRole });
}

function answerOf(exchange: Exchange, node: NodeOptions, fault?: GatewayError): HttpAnswer {
  // WS-I Basic Profile R2714: a one-way operation gets no envelope.
  if (!fault && exchange.operation?.given?.oneWay) return accepted;
  const { status, xml } = replyOf(exchange, node, fault);
  const { contentType, body } = wantsMtom(exchange)
    ? mtomResponse(xml, exchange)
    : { contentType: `${exchange.version.mediaType}; charset=utf-8`, body: Buffer.from(xml) };
  const headers: HttpAnswer['headers'] = { 'Content-Type': contentType };
  if (fault?.retryAfterSeconds !== undefined) headers['Retry-After'] = Math.ceil(fault.retryAfterSeconds);
  return { status, headers, body };
}

/** The path as the caller sent it, before Express took a mount point off. */
export function pathOf(request: IncomingMessage & { readonly originalUrl?: string }): string {
  return (request.originalUrl ?? request.url ?? '')
    .replace(/^https?:\/\/[^/]*/i, '')
    .replace(/\/?(\?.*)?$/s, '');
}
