import type { IncomingMessage } from 'node:http';
import proxyAddr from 'proxy-addr';
import { messageOf, SetupError } from '../errors/setup-error.js';

/** Where a request came from and was sent to. Forwarded headers count only from a trusted proxy. */
export interface Addresses {
  sourceOf(request: IncomingMessage): string;
  /** Such as `https://b2b.example.com`. */
  originOf(request: IncomingMessage): string;
}

function firstValue(header: string | string[] | undefined): string | undefined {
  return [header].flat()[0]?.split(',')[0]?.trim() || undefined;
}

export function createAddresses(trustProxy: string | undefined): Addresses {
  const trusts = compileTrust(trustProxy);
  return {
    sourceOf(request) {
      const address = trustProxy ? proxyAddr(request, trusts) : request.socket.remoteAddress;
      return (address ?? '').replace(/^::ffff:(?=\d+\.)/, '').slice(0, 64);
    },
    originOf({ headers, socket }) {
      const forwarded = trusts(socket.remoteAddress ?? '', 0) ? headers : {};
      const scheme = firstValue(forwarded['x-forwarded-proto']) ?? ('encrypted' in socket ? 'https' : 'http');
      const host = firstValue(forwarded['x-forwarded-host']) ?? headers.host ?? '';
      const local = `${socket.localAddress?.replace(/.*:.*/, '[$&]')}:${socket.localPort}`;
      return `${scheme === 'https' ? 'https' : 'http'}://${/^[\w.:[\]-]+$/.test(host) ? host : local}`;
    },
  };
}

function compileTrust(trustProxy: string | undefined): (address: string, hop: number) => boolean {
  try {
    return proxyAddr.compile(trustProxy?.split(',').map((range) => range.trim()) ?? []);
  } catch (error) {
    throw new SetupError(
      `SOAPGATE_TRUST_PROXY: ${messageOf(error)}; expected addresses or ranges, such as 10.0.0.0/8.`,
    );
  }
}
