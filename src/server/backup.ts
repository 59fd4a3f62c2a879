import { randomUUID } from 'node:crypto';
import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { providerOf, sqliteFile } from '../persistence/database/url.js';
import { demoCredentialsFile } from './data-folder.js';
import { secretFile } from './secret.js';
import type { Settings } from './settings.js';

export interface Backup {
  readonly folder: string;
  /** False where the secret is a setting, which the operator keeps. */
  readonly holdsSecret: boolean;
}

/**
 * Copies a SQLite store, in use or not, into a new folder that can serve as a data folder. The folder
 * appears whole or not at all. The store is not migrated, so this can precede an upgrade.
 */
export async function backUp({ databaseUrl, dataDir, secret }: Settings, target: string): Promise<Backup> {
  const provider = providerOf(databaseUrl);
  if (provider !== 'sqlite') {
    const tool = provider === 'mysql' ? 'mysqldump --single-transaction' : 'pg_dump';
    throw new SetupError(`backup copies SQLite only. Use ${tool}, and keep the secret with the dump.`);
  }
  const [source, folder, secretPath] = [sqliteFile(databaseUrl), resolve(target), join(dataDir, secretFile)];
  if (!existsSync(source)) throw new SetupError(`There is no database at ${source}.`);
  if (existsSync(folder)) throw new SetupError(`${folder} exists already; name a new folder.`);

  const holdsSecret = secret === undefined && existsSync(secretPath);
  const others = [...(holdsSecret ? [secretFile] : []), demoCredentialsFile].filter((name) =>
    existsSync(join(dataDir, name)),
  );
  const draft = join(dirname(folder), `.${basename(folder)}.${randomUUID()}`);
  try {
    mkdirSync(draft, { recursive: true, mode: 0o700 });
    await copyDatabase(source, join(draft, 'soapgate.db'));
    for (const name of others) copyFileSync(join(dataDir, name), join(draft, name));
    for (const name of ['soapgate.db', ...others]) flush(join(draft, name));
    renameSync(draft, folder);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft, { recursive: true });
    throw new SetupError(`No backup was written to ${folder}: ${messageOf(error)}`, { cause: error });
  }
  return { folder, holdsSecret };
}

async function copyDatabase(source: string, target: string): Promise<void> {
  const { default: Sqlite } = await import('better-sqlite3');
  closeSync(openSync(target, 'wx', 0o600));
  const database = new Sqlite(source, { readonly: true });
  try {
    // One read transaction: writers go on, and cannot make it start again as they can the backup API.
    database.prepare('VACUUM INTO ?').run(target);
  } finally {
    database.close();
  }
}

function flush(path: string): void {
  const file = openSync(path, 'r+');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
