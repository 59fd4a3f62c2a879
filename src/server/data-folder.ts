import { randomUUID } from 'node:crypto';
import { accessSync, constants, linkSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SetupError } from '../errors/setup-error.js';

export const demoCredentialsFile = 'demo-credentials.json';

export function ensureDataFolder(dataDir: string): void {
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    accessSync(dataDir, constants.W_OK);
  } catch (error) {
    throw unwritable(dataDir, error);
  }
}

/**
 * Writes a file that only its owner can read, whole or not at all. Without `replace`, a file that
 * another process made first is kept.
 */
export function writePrivateFile(
  dataDir: string,
  name: string,
  text: string,
  { replace = false } = {},
): void {
  ensureDataFolder(dataDir);
  const draft = join(dataDir, `.${name}.${randomUUID()}`);
  try {
    writeFileSync(draft, text, { mode: 0o600, flush: true });
    (replace ? renameSync : linkSync)(draft, join(dataDir, name));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw unwritable(dataDir, error);
  } finally {
    rmSync(draft, { force: true });
  }
}

function unwritable(dataDir: string, error: unknown): SetupError {
  const { code = 'unknown cause' } = error as NodeJS.ErrnoException;
  return new SetupError(
    `The data folder ${dataDir} cannot be written (${code}). Make it writable, or set SOAPGATE_DATA_DIR.`,
  );
}
