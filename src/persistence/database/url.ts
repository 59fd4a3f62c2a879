import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SetupError } from '../../errors/setup-error.js';
import type { Provider } from '../../model/model.js';

const providers = new Map<string, Provider>([
  ['file', 'sqlite'],
  ['postgres', 'postgresql'],
  ['postgresql', 'postgresql'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);

export function providerOf(url: string): Provider {
  const provider = providers.get(/^([a-z]+):/i.exec(url)?.[1]?.toLowerCase() ?? '');
  if (provider) return provider;
  throw new SetupError(
    'The database URL must start with file:, postgresql://, postgres://, mysql:// or mariadb://',
  );
}

/** The absolute path in a `file:` URL; a relative one starts at the working folder. */
export function sqliteFile(url: string): string {
  const [location = ''] = url.split('?');
  const path = /^file:\/\/(\/|localhost\/)/i.test(location)
    ? fileURLToPath(location)
    : location.slice('file:'.length);
  if (path === '' || path === ':memory:') {
    throw new SetupError('The database URL must name a file, as in file:./data/soapgate.db');
  }
  return resolve(path);
}

export interface ServerAddress {
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly database: string;
  readonly parameters: URLSearchParams;
  readonly connectTimeoutMs: number;
}

export function serverAddress(url: string): ServerAddress {
  const postgres = providerOf(url) === 'postgresql';
  let address: Omit<ServerAddress, 'connectTimeoutMs'>;
  try {
    const parsed = new URL(url);
    // An unescaped "/", "?" or "#" in a password can still parse, with the password in the wrong part.
    if (parsed.hash || parsed.pathname.includes('@')) throw new URIError();
    if (!parsed.username && /^[^=]*@/.test(parsed.search)) throw new URIError();
    const parameters = parsed.searchParams;
    address = {
      host:
        parameters.get('host') ??
        (decodeURIComponent(parsed.hostname).replace(/^\[|\]$/g, '') || 'localhost'),
      port: Number(parsed.port || (postgres ? 5432 : 3306)),
      user: decodeURIComponent(parsed.username) || (parameters.get('user') ?? undefined),
      password: decodeURIComponent(parsed.password) || (parameters.get('password') ?? undefined),
      database: decodeURIComponent(parsed.pathname.slice(1)),
      parameters,
    };
  } catch {
    throw new SetupError(
      'The database URL is not of the form scheme://user:password@host:port/database; ' +
        'percent-encode any of / ? # @ % in the password',
    );
  }
  if (!address.database) throw new SetupError('The database URL names no database: end it with /<database>');
  return {
    ...address,
    connectTimeoutMs: (countParameter(address.parameters, 'connect_timeout') ?? 5) * 1000,
  };
}

export function countParameter(parameters: URLSearchParams, name: string): number | undefined {
  const text = parameters.get(name);
  if (text === null) return undefined;
  if (/^\d{1,6}$/.test(text)) return Number(text);
  throw new SetupError(`${name} in the database URL must be a whole number`);
}

/** Names the database in a message, without credentials. */
export function describeDatabase(url: string): string {
  const provider = providerOf(url);
  if (provider === 'sqlite') return `the SQLite database ${sqliteFile(url)}`;
  const { database, host, port } = serverAddress(url);
  return `the ${provider === 'mysql' ? 'MySQL' : 'PostgreSQL'} database "${database}" at ${host}:${port}`;
}
