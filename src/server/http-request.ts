import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { inflateRaw, unzip } from 'node:zlib';
import { GatewayError } from '../errors/gateway-error.js';
import type { Limits } from '../service/limits.js';
import { soap11, soap12, type SoapVersion } from '../soap/version.js';
import { decodeDocument } from '../xml/charset.js';
import { abbreviate } from '../xml/text.js';
import { admit, smallMessageBytes } from './admission.js';

export interface ReceivedMessage {
  readonly text: string;
  /** The actions, other than empty ones, that `SOAPAction` and the media type name. */
  readonly actions: readonly string[];
}

/** Laxer than RFC 9110, because clients leave an action's URI unquoted and end with a semicolon. */
const parameter = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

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
  if (/^\s*multipart\//i.test(contentType)) {
    throw new GatewayError(
      'MalformedMessage',
      'Multipart messages are not supported; send the envelope alone',
    );
  }
  const parameters = parametersOf(contentType);
  const actions = [request.headers.soapaction ?? [], parameters.get('action') ?? []].flat().map(unquote);
  return {
    text: typeof body === 'string' ? body : decodeDocument(body, parameters.get('charset')),
    actions: [...new Set(actions)].filter((action) => action !== ''),
  };
}

function parametersOf(contentType: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, name = '', quoted, bare = ''] of contentType.matchAll(parameter)) {
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? unquote(bare));
  }
  return parameters;
}

function unquote(value: string): string {
  return value.trim().replace(/^(["'])(.*)\1$/, '$2');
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
