import { SetupError } from '../errors/setup-error.js';
import type { Connection, Database } from '../persistence/database/database.js';
import { readMeta, writeMeta } from './meta.js';
import { ddlFor } from './migration.js';
import type { Migration } from './migration.js';
import { partners } from './migrations/001-partners.js';
import { keys } from './migrations/002-keys.js';
import { audit } from './migrations/003-audit.js';
import { transactions } from './migrations/004-transactions.js';
import { admins } from './migrations/005-admins.js';
import { delivery } from './migrations/006-delivery.js';

/** A store's format version is the number of these that it has had. Only ever append. */
const migrations: readonly Migration[] = [partners, keys, audit, transactions, admins, delivery];

export const storeFormat = migrations.length;

/**
 * Creates the gateway's own tables or brings them up to this release's format. It is safe to kill, and
 * to run from several instances at once. A current store needs no right to run DDL.
 */
export async function migrateStore(database: Database): Promise<void> {
  // Reading fails where the table does not exist yet; any other cause fails again just below.
  const found = await formatOf(database).catch(() => 0);
  if (checked(found) === storeFormat) return;

  const ddl = await ddlFor(database);
  await database.exclusively('soapgate_store', async () => {
    const columns = [`name ${ddl.key(191)} PRIMARY KEY`, `value ${ddl.text} NOT NULL`];
    for (const statement of ddl.table('soapgate_meta', columns)) await database.execute(statement);
    for (const [index, migration] of migrations.entries()) {
      await database.transaction(async (transaction) => {
        if (checked(await formatOf(transaction)) > index) return;
        for (const statement of migration(ddl)) await transaction.execute(statement);
        await writeMeta(transaction, 'format', String(index + 1));
      });
    }
  });
}

async function formatOf(connection: Connection): Promise<number> {
  return Number((await readMeta(connection, 'format')) ?? 0);
}

function checked(format: number): number {
  if (format <= storeFormat) return format;
  throw new SetupError(
    `The database's soapgate_* tables have format ${format}, and this Soapgate reads up to ${storeFormat}. Run a newer Soapgate, or restore a backup.`,
  );
}
