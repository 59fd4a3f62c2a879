import { messageOf, SetupError } from '../../errors/setup-error.js';
import type { Database } from './database.js';
import { dialectOf } from './dialects.js';
import { detailOf, type Driver, type SqlLog } from './link.js';
import { PooledDatabase } from './pooled-database.js';
import { countParameter, describeDatabase, providerOf, serverAddress, sqliteFile } from './url.js';

export { providerOf };

export interface OpenOptions {
  /** The URL's `connection_limit` by default, else 10. On SQLite it counts the readers. */
  readonly poolSize?: number;
  /** Sees every statement but those that begin and end transactions and savepoints. */
  readonly logSql?: SqlLog;
}

/** Connects at once, so that a wrong URL stops start-up. */
export async function openDatabase(url: string, options: OpenOptions = {}): Promise<Database> {
  const provider = providerOf(url);
  const described = describeDatabase(url);
  const limit =
    provider === 'sqlite' ? undefined : countParameter(serverAddress(url).parameters, 'connection_limit');
  try {
    const poolSize = options.poolSize ?? (limit || 10);
    const database = new PooledDatabase(dialectOf(provider), await driverFor(url), poolSize, options.logSql);
    await database.open();
    return database;
  } catch (error) {
    if (error instanceof SetupError) throw error;
    const reason = detailOf(error, 'sqlMessage') ?? (messageOf(error) || detailOf(error, 'code'));
    throw new SetupError(`Cannot open ${described}: ${reason}`);
  }
}

/** Only the driver in use is loaded. */
async function driverFor(url: string): Promise<Driver> {
  switch (providerOf(url)) {
    case 'sqlite':
      return (await import('./sqlite-driver.js')).sqliteDriver(sqliteFile(url));
    case 'postgresql':
      return (await import('./postgresql-driver.js')).postgresqlDriver(serverAddress(url));
    case 'mysql':
      return (await import('./mysql-driver.js')).mysqlDriver(serverAddress(url));
  }
}
