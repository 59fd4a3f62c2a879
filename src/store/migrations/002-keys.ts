import type { Migration } from '../migration.js';

/** The counters behind table, sequence and time-ordered keys. `reserved` is the highest key given out. */
export const keys: Migration = (ddl) =>
  ddl.table('soapgate_keys', [`name ${ddl.key(191)} NOT NULL PRIMARY KEY`, `reserved ${ddl.long} NOT NULL`]);
