import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { inflateRaw, unzip } from 'node:zlib';
import { GatewayError } from '../errors/gateway-error.js';
import type { Limits } from '../service/limits.js';
import { parametersOf, unquote } from '../soap/media-type.js';
import { type MimePackage, readPackage, replacePart } from '../soap/multipart.js';
import { soap11, soap12, type SoapVersion } from '../soap/version.js';
import { decodeDocument, encodeLike } from '../xml/charset.js';
import { abbreviate } from '../xml/text.js';
import { admit, smallMessageBytes } from './admission.js';

export interface ReceivedMessage {
  readonly text: string;
  /** The actions, other than empty ones, that `SOAPAction` and the media type name. */
  readonly actions: readonly string[];
  /** The HTTP body, decompressed; text if the app that mounts the gateway has decoded it. */
  readonly body: Uint8Array | string;
  /** As the envelope's media type names it. */
  readonly charset?: string;
  readonly mime?: MimePackage;
}

/** How long an oversized request is discarded before it is answered: at most, and after its last byte. */
const discardMilliseconds = 5000;
const pauseMilliseconds = 250;
/** How long a refused sender that is still not done has to read its fault. */
const graceMilliseconds = 2000;

/** The version to answer in when the envelope does not tell. */
export function versionOfRequest(request: IncomingMessage): SoapVersion {
  return request.headers['content-type']?.toLowerCase().includes(soap12.mediaType) ? soap12 : soap11;
}

/**
 * Reads a request's body as text, within the limits on size and time. Given `releases`, a large message
 * waits for its turn; the caller must run what is added to them once it has answered, even after an error.
 */
export async function receive(
  request: IncomingMessage,
  limits: Limits,
  releases?: (() => void)[],
): Promise<ReceivedMessage> {
  const contentType = request.headers['content-type'] ?? '';
  const coding = request.readableEnded ? undefined : codingOf(request);
  const sent = request.readableEnded ? bodyReadByHost(request, limits) : await readBytes(request, limits);
  // A compressed message is expanded past the small size only in its turn, as if it were the largest.
  const smallBytes = Math.min(smallMessageBytes, limits.requestBytes);
  let body = coding ? await decompress(sent, coding, smallBytes) : sent;
  const bytes = body?.length ?? limits.requestBytes;
  if (releases && bytes > smallMessageBytes) releases.push(await admit(bytes, limits));
  if (coding) body ??= await decompress(sent, coding, limits.requestBytes);
  if (body === undefined) throw tooLarge(limits);
  return unpack(body, contentType, request.headers.soapaction, limits);
}

function unpack(
  body: Uint8Array | string,
  contentType: string,
  soapAction: string | string[] | undefined,
  limits: Limits,
): ReceivedMessage {
  const mime = /^\s*multipart\//i.test(contentType)
    ? readPackage(bytesOf(body), contentType, limits.entities)
    : undefined;
  const parameters = parametersOf(mime?.root.contentType ?? contentType);
  const charset = parameters.get('charset');
  const named = [
    soapAction ?? [],
    parameters.get('action') ?? [],
    mime ? packageActions(contentType, parameters) : [],
  ];
  const content = mime?.root.content ?? body;
  return {
    text: typeof content === 'string' ? content : decodeDocument(content, charset),
    actions: [...new Set(named.flat().map(unquote))].filter((action) => action !== ''),
    body,
    charset,
    mime,
  };
}

/** Stacks put a package's action in its own media type, in `start-info`, or in the root part's `type`. */
function packageActions(contentType: string, ofRoot: ReadonlyMap<string, string>): string[] {
  const types = [contentType, parametersOf(contentType).get('start-info'), ofRoot.get('type')];
  return types.flatMap((type) => parametersOf(type ?? '').get('action') ?? []);
}

function bytesOf(body: Uint8Array | string): Buffer {
  return typeof body === 'string'
    ? Buffer.from(body)
    : Buffer.from(body.buffer, body.byteOffset, body.byteLength);
}

/** The HTTP body that a message came in, with another envelope in the same charset and package. */
export function repack({ text, body, charset, mime }: ReceivedMessage, envelope: string): Buffer {
  if (typeof body === 'string' && !mime) return encodeLike(Buffer.of(), charset, envelope);
  const bytes = bytesOf(body);
  if (envelope === text) return bytes;
  if (!mime) return encodeLike(bytes, charset, envelope);
  return replacePart(bytes, mime.root, encodeLike(mime.root.content, charset, envelope));
}

/** A body parser of the app that mounts the gateway has run first, and has decompressed what it read. */
function bodyReadByHost(request: IncomingMessage, limits: Limits): Uint8Array | string {
  const body = 'body' in request ? request.body : undefined;
  if (typeof body !== 'string' && !(body instanceof Uint8Array)) {
    throw new GatewayError(
      'MalformedMessage',
      `The request body was not read as XML; send a SOAP envelope as ${soap11.mediaType} or ${soap12.mediaType}`,
    );
  }
  if (Buffer.byteLength(body) > limits.requestBytes) throw tooLarge(limits);
  if (typeof body === 'string' && body.includes('\uFFFD')) {
    // A text parser replaces invalid bytes, and they can no longer be told from a real U+FFFD.
    throw new GatewayError('MalformedMessage', 'The message has bytes that are not valid in its charset');
  }
  return body;
}

/**
 * Many clients read nothing until they have sent everything, and closing a socket with unread data resets
 * it. So the rest of an oversized request is discarded for a while before the refusal.
 */
function readBytes(request: IncomingMessage, limits: Limits): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let deadline = setTimeout(() => refuse(tooSlow(limits)), limits.receiveSeconds * 1000);
    let pause: NodeJS.Timeout | undefined;

    function stop(): void {
      clearTimeout(deadline);
      clearTimeout(pause);
      request.off('data', onData).off('end', onEnd).off('close', onClose);
    }
    function refuse(error: GatewayError): void {
      stop();
      reject(error);
      if (request.complete) return;
      setTimeout(() => request.complete || request.destroy(), graceMilliseconds).unref();
    }
    function discard(): void {
      chunks.length = 0;
      clearTimeout(deadline);
      deadline = setTimeout(() => refuse(tooLarge(limits)), discardMilliseconds);
      pause = setTimeout(() => refuse(tooLarge(limits)), pauseMilliseconds);
    }
    function onData(chunk: Buffer): void {
      size += chunk.length;
      if (pause) pause.refresh();
      else if (size > limits.requestBytes) discard();
      else chunks.push(chunk);
    }
    function onEnd(): void {
      if (pause) return refuse(tooLarge(limits));
      stop();
      resolve(Buffer.concat(chunks, size));
    }
    function onClose(): void {
      stop();
      reject(new GatewayError('MalformedMessage', 'The connection closed before the whole request arrived'));
    }

    if (request.destroyed) return onClose();
    if (Number(request.headers['content-length']) > limits.requestBytes) discard();
    request.on('data', onData).on('end', onEnd).on('close', onClose);
  });
}

function codingOf(request: IncomingMessage): string | undefined {
  const coding = request.headers['content-encoding']?.trim().toLowerCase();
  return coding === 'identity' ? undefined : coding;
}

/** Undefined when the result would be longer than `maxOutputLength`. */
async function decompress(
  bytes: Uint8Array | string,
  coding: string,
  maxOutputLength: number,
): Promise<Buffer | undefined> {
  if (!['gzip', 'x-gzip', 'deflate'].includes(coding)) {
    const message = `The Content-Encoding "${abbreviate(coding)}" is not supported; use gzip, deflate or none`;
    throw new GatewayError('MalformedMessage', message);
  }
  // .NET's DeflateStream leaves out the zlib header (RFC 1950) that "deflate" calls for.
  const headless = coding === 'deflate' && (Number(bytes[0]) & 0x0f) !== 8;
  try {
    return await promisify(headless ? inflateRaw : unzip)(bytes, { maxOutputLength });
  } catch (cause) {
    if (cause instanceof RangeError) return undefined;
    throw new GatewayError('MalformedMessage', `The request body is not valid ${coding} data`, { cause });
  }
}

function tooLarge({ requestBytes }: Limits): GatewayError {
  return new GatewayError(
    'LimitExceeded',
    `The request is larger than ${requestBytes} bytes (limit requestBytes)`,
  );
}

function tooSlow({ receiveSeconds }: Limits): GatewayError {
  const message = `The request took more than ${receiveSeconds} seconds to arrive (limit receiveSeconds)`;
  return new GatewayError('LimitExceeded', message);
}
