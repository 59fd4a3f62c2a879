import type { Command } from 'commander';
import type { Database } from '../persistence/database/database.js';
import { loadSecret } from '../server/secret.js';
import { commandLineAdmin } from '../store/audit/append.js';
import { archiveRecords } from '../store/audit/archive.js';
import { eraseRecord } from '../store/audit/erase.js';
import { rotateKey, updateHead } from '../store/audit/head.js';
import type { Head } from '../store/audit/head.js';
import { auditKeys } from '../store/audit/keys.js';
import { sealPending } from '../store/audit/seal.js';
import { instant } from './audit-options.js';
import { jsonOption } from './options.js';
import { print, printJson } from './output.js';
import { withStore } from './with-store.js';

interface Printing {
  readonly json?: boolean;
}

export function withSecret<T>(work: (database: Database, secret: string) => Promise<T>): Promise<T> {
  return withStore(async (database, settings) => work(database, await loadSecret(settings, database)));
}

async function sealedHead(database: Database, secret: string): Promise<Head> {
  const keys = auditKeys(secret);
  await sealPending(database, keys);
  return updateHead(database, keys, (_transaction, head) => Promise.resolve(head));
}

function printKey({ chain }: Head, { json }: Printing): void {
  const publicKey = chain.at(-1)?.publicKey;
  if (json) printJson({ publicKey, keyNumber: chain.length - 1 });
  else print(publicKey);
}

/** The commands that need the gateway's secret. */
export function addKeepingCommands(audit: Command): void {
  audit
    .command('checkpoint')
    .description('seal what is waiting, and print the signed checkpoint to keep elsewhere')
    .addOption(jsonOption())
    .action(async ({ json }: Printing) => {
      const { checkpoint } = await withSecret(sealedHead);
      if (json) printJson(checkpoint);
      else print(checkpoint.text);
    });
  audit
    .command('key')
    .description('print the public key that checks checkpoints and proofs')
    .addOption(jsonOption())
    .action(async (options: Printing) => printKey(await withSecret(sealedHead), options));
  audit
    .command('rotate-key')
    .description('sign with a new key from now on, and print its public key')
    .addOption(jsonOption())
    .action(async (options: Printing) => {
      printKey(
        await withSecret((database, secret) => rotateKey(database, auditKeys(secret), commandLineAdmin())),
        options,
      );
    });
  audit
    .command('erase <id>')
    .description("remove one record's changes, envelopes, source address and reason for good")
    .option('--reason <text>', 'why, for the record of the erasure')
    .addOption(jsonOption())
    .action(async (given: string, { reason, json }: Printing & { reason?: string }) => {
      const id = given.trim().toLowerCase();
      const by = { admin: commandLineAdmin(), reason };
      const erasedBy = await withSecret((database, secret) =>
        eraseRecord(database, auditKeys(secret), id, by),
      );
      if (json) printJson({ id, erasedBy });
      else print(`Erased the details of ${id}. The erasure is record ${erasedBy}.`);
    });
  audit
    .command('archive')
    .description('verify the trail, then move old records out of the database into a file')
    .requiredOption('--before <time>', 'a time (UTC) or an age, such as 2025-01-01 or 400d', instant)
    .requiredOption('-o, --out <file>', 'a new file to write')
    .addOption(jsonOption())
    .action(async ({ before, out: file, json }: Printing & { before: Date; out: string }) => {
      const admin = commandLineAdmin();
      const archived = await withSecret((database, secret) =>
        archiveRecords(database, { before, file, secret, admin }),
      );
      if (json) printJson({ archived });
      else
        print(
          archived === 0
            ? 'No record is that old; no file was written.'
            : `Moved ${archived} records to ${file}.`,
        );
    });
}
