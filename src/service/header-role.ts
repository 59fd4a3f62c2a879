import type { IncomingMessage } from 'node:http';
import type { HeaderContract } from '../contract/types.js';
import type { Envelope, HeaderBlock } from '../soap/envelope.js';
import type { QName } from '../xml/element.js';

/** The public part of an exchange: one request and its response. */
export interface SoapExchange {
  /** A UUID that sorts by time. */
  readonly requestId: string;
  readonly request: IncomingMessage;
  /** The caller's address, behind any trusted proxy. */
  readonly source: string;
  /** The W3C `traceparent` for calls that this one causes, if the request had a valid one. */
  readonly traceparent?: string;
  readonly envelope: Envelope;
  /** The header blocks that target this node. */
  readonly blocks: readonly HeaderBlock[];
  /** What the Body selects, whether or not the caller may call it. */
  readonly operation?: { readonly name: string };
  /** Set where the node authenticates. */
  readonly partner?: { readonly name: string; readonly role: string };
  /** XML header blocks, which a fault carries too. Each declares the namespaces that it uses. */
  readonly responseBlocks: string[];
  /** Of the HTTP response, a fault's too. */
  readonly responseHeaders: Record<string, string>;
  /** At an intermediary: of the HTTP request to the next node, by lower-case name. */
  readonly forwardHeaders?: Record<string, string>;
}

export type Next = () => Promise<void>;

/** Middleware for header blocks. It calls `next`, or refuses the message by throwing a `GatewayError`. */
export interface HeaderRole<Exchange = SoapExchange> {
  /** The blocks that it understands and that the WSDL declares. */
  readonly headers?: readonly HeaderContract[];
  /** Further blocks that it understands. */
  readonly understands?: readonly QName[];
  /** The SOAP roles that it plays, besides `next` and `ultimateReceiver`. */
  readonly soapRoles?: readonly string[];
  /**
   * At an intermediary it also takes those of its blocks that are for the ultimate receiver, unless one of
   * its blocks targets this node. Generated clients cannot address a block to a role.
   */
  readonly actsForReceiver?: boolean;
  handle(exchange: Exchange, next: Next): Promise<void>;
}
