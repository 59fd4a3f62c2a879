import type { Database } from '../persistence/database/database.js';
import { openStore } from '../server/open-store.js';
import { readSettings } from '../server/settings.js';
import type { Settings } from '../server/settings.js';

/** Runs a command's work on the database that the environment names. */
export async function withStore<T>(work: (database: Database, settings: Settings) => Promise<T>): Promise<T> {
  const settings = readSettings();
  const database = await openStore(settings);
  try {
    return await work(database, settings);
  } finally {
    await database.close();
  }
}
