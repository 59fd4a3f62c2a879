import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { SetupError } from '../../errors/setup-error.js';

const modes = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full'];

/** TLS as a database URL asks for it, in Prisma's parameters or libpq's. Undefined means none. */
export function tlsOptions(parameters: URLSearchParams): ConnectionOptions | undefined {
  const file = (name: string): Buffer | undefined => {
    const path = parameters.get(name);
    return path === null ? undefined : readFileSync(path);
  };
  const mode = parameters.get('sslmode');
  if (mode !== null && !modes.includes(mode)) {
    throw new SetupError(`sslmode in the database URL must be one of ${modes.join(', ')}`);
  }
  const asked = ['sslaccept', 'sslcert', 'sslrootcert', 'sslidentity'].some((name) => parameters.has(name));
  if (mode === 'disable' || (mode === null && !asked && parameters.get('ssl') !== 'true')) return undefined;

  // Prisma's sslcert is the server's authority; libpq's, which comes with sslkey, is the client's own.
  const key = file('sslkey');
  const ca = file('sslrootcert') ?? (key ? undefined : file('sslcert'));
  const accept = parameters.get('sslaccept');
  const unchecked =
    accept === 'accept_invalid_certs' || mode === 'no-verify' || (tlsIsOptional(parameters) && !ca);
  return {
    ca,
    key,
    cert: key && file('sslcert'),
    pfx: file('sslidentity'),
    passphrase: parameters.get('sslpassword') ?? undefined,
    rejectUnauthorized: accept === 'strict' || !unchecked,
    ...(mode === 'verify-ca' && { checkServerIdentity: () => undefined }),
  };
}

/** Whether a server without TLS will do. */
export function tlsIsOptional(parameters: URLSearchParams): boolean {
  return ['allow', 'prefer'].includes(parameters.get('sslmode') ?? '');
}
