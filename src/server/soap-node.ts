import type { IncomingMessage, ServerResponse } from 'node:http';
import { v7 as uuidV7 } from 'uuid';
import { asGatewayError } from '../errors/gateway-error.js';
import type { GatewayError } from '../errors/gateway-error.js';
import type { Exchange } from '../roles/exchange.js';
import { chain } from '../roles/header-role.js';
import type { HeaderRole } from '../roles/header-role.js';
import { writeReply } from '../roles/reply.js';
import type { Limits } from '../service/limits.js';
import { readEnvelope } from '../soap/envelope.js';
import { SoapFault } from '../soap/fault.js';
import { blocksForNode, checkUnderstood } from '../soap/processing.js';
import { expandedName } from '../xml/element.js';
import type { XmlElement } from '../xml/element.js';
import type { CallReport } from './call-report.js';
import { receive, versionOfRequest } from './http-request.js';
import { sendBytes } from './http-response.js';
import { mtomResponse, wantsMtom } from './mtom-response.js';
import type { Addresses } from './proxy.js';
import { traceOf } from './trace.js';

export interface NodeOptions {
  readonly name: string;
  readonly limits: Limits;
  readonly reports: readonly CallReport[];
  readonly addresses: Addresses;
  /** Outermost first. */
  readonly roles: readonly HeaderRole[];
  /** The operation that a Body element selects. */
  select(element: XmlElement): Exchange['operation'];
  /** Processes the Body, once every role has passed the message on. */
  deliver(exchange: Exchange): Promise<void>;
}

/** The HTTP binding of one SOAP node: receives a message, runs its roles, and answers. */
export function soapHandler(
  node: NodeOptions,
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const { roles, limits } = node;
  const names = roles.flatMap(({ headers = [], understands = [] }) => [
    ...headers.flatMap(({ element, direction }) => (direction === 'response' ? [] : element)),
    ...understands,
  ]);
  const understood = new Set(names.map(expandedName));
  const target = {
    soapRoles: new Set(roles.flatMap((role) => role.soapRoles ?? [])),
    ultimateReceiver: true,
  };
  const run = chain(roles, (exchange) => node.deliver(exchange));

  async function read(exchange: Exchange, releases: (() => void)[]): Promise<void> {
    const { text, actions } = await receive(exchange.request, limits, releases);
    Object.assign(exchange, { text, actions, receivedAt: Date.now() });
    const envelope = readEnvelope(text, limits);
    const [body] = envelope.body.children;
    exchange.envelope = envelope;
    exchange.version = envelope.version;
    exchange.operation = body && node.select(body);
    exchange.blocks = blocksForNode(envelope, target);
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
      fault = await send(response, exchange, node, fault);
    } finally {
      for (const release of releases) release();
    }
    for (const report of node.reports) report(node.name, exchange, fault);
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

async function send(
  response: ServerResponse,
  exchange: Exchange,
  node: NodeOptions,
  fault: GatewayError | undefined,
): Promise<GatewayError | undefined> {
  const { version, request, divert } = exchange;
  const { status, xml } = writeReply(
    exchange,
    fault,
    fault && { node: node.addresses.originOf(request) + pathOf(request) },
  );
  try {
    if (divert && (await divert(xml, fault))) {
      await sendBytes(response, 202, { ...exchange.responseHeaders }, Buffer.of());
      return fault;
    }
  } catch (error) {
    exchange.divert = undefined;
    return send(response, exchange, node, asGatewayError(error));
  }
  const { contentType, body } = wantsMtom(exchange)
    ? mtomResponse(xml, exchange)
    : { contentType: `${version.mediaType}; charset=utf-8`, body: Buffer.from(xml) };
  const headers = {
    'Content-Type': contentType,
    ...(fault?.retryAfterSeconds === undefined ? {} : { 'Retry-After': Math.ceil(fault.retryAfterSeconds) }),
    ...exchange.responseHeaders,
  };
  await sendBytes(response, status, headers, body);
  return fault;
}

/** The path as the caller sent it, before Express took a mount point off. */
export function pathOf(request: IncomingMessage & { readonly originalUrl?: string }): string {
  return (request.originalUrl ?? request.url ?? '')
    .replace(/^https?:\/\/[^/]*/i, '')
    .replace(/\/?(\?.*)?$/s, '');
}
