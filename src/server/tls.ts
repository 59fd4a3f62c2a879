import { constants } from 'node:crypto';
import type { ServerOptions } from 'node:https';
import { createSecureContext } from 'node:tls';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { Settings } from './settings.js';

/** How to serve HTTPS; undefined for plain HTTP. */
export function tlsOptions({
  tlsKey: key,
  tlsCert: cert,
  tlsClientCerts,
}: Settings): ServerOptions | undefined {
  const requestCert = tlsClientCerts === 'request';
  if (!key && !cert && !requestCert) return undefined;
  if (!key || !cert)
    throw new SetupError('HTTPS needs both SOAPGATE_TLS_KEY and SOAPGATE_TLS_CERT, or their _FILE forms.');
  try {
    createSecureContext({ key, cert });
  } catch (error) {
    throw new SetupError(
      `SOAPGATE_TLS_KEY and SOAPGATE_TLS_CERT must be an unencrypted key and its certificate, in PEM (${messageOf(error)}).`,
    );
  }
  return {
    key,
    cert,
    minVersion: 'TLSv1.2',
    requestCert,
    // The handshake proves that the client holds the key; the certificate is then looked up among the partners'.
    rejectUnauthorized: false,
    secureOptions: constants.SSL_OP_NO_RENEGOTIATION,
  };
}
