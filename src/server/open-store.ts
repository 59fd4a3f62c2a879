import type { Logger } from 'winston';
import type { Database } from '../persistence/database/database.js';
import { openDatabase } from '../persistence/database/open.js';
import { migrateStore } from '../store/migrate.js';
import { toValueJson } from '../store/value-json.js';
import { ensureDataFolder } from './data-folder.js';
import type { Settings } from './settings.js';

/** Opens the database with the gateway's own tables at this release's format. */
export async function openStore(settings: Settings, logger?: Logger): Promise<Database> {
  const { databaseUrl, dataDir, poolSize, logSql } = settings;
  if (databaseUrl.startsWith(`file:${dataDir}`)) ensureDataFolder(dataDir);
  const log = (sql: string, parameters: readonly unknown[]): void => {
    // The gateway's own tables hold credentials and messages, so their values are never logged.
    const withValues = logSql === 'values' && !sql.includes('soapgate_');
    logger?.info('sql', { sql, values: withValues ? toValueJson(parameters) : undefined });
  };
  const database = await openDatabase(databaseUrl, { poolSize, logSql: logSql === 'off' ? undefined : log });
  try {
    await migrateStore(database);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
