import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';

export interface HttpAnswer {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;
  readonly body: Buffer;
}

/** A response that fits a few packets arrives no sooner for being compressed. */
const smallestCompressed = 4096;
const compress = promisify(gzip);

/** Sends a whole response; gzipped, and then only later, if it is large and the request accepts that. */
export function sendBytes(
  response: ServerResponse,
  status: number,
  headers: OutgoingHttpHeaders,
  body: Buffer,
): Promise<void> | void {
  const end = (bytes: Buffer): void => {
    headers['Content-Length'] = bytes.length;
    response.writeHead(status, headers).end(bytes);
  };
  if (body.length < smallestCompressed || !acceptsGzip(response.req)) return end(body);
  // Markup repeats so much that the fastest level takes nearly all of it out.
  return compress(body, { level: 1 }).then((packed) => {
    if (packed.length >= body.length) return end(body);
    Object.assign(headers, { 'Content-Encoding': 'gzip', Vary: 'Accept-Encoding' });
    end(packed);
  });
}

function acceptsGzip({ headers }: IncomingMessage): boolean {
  const match = /(?:^|,)\s*(?:x-)?gzip\s*(?:;\s*q\s*=\s*([\d.]+)\s*)?(?:,|$)/i.exec(
    headers['accept-encoding'] ?? '',
  );
  return match !== null && Number(match[1] ?? 1) > 0;
}
