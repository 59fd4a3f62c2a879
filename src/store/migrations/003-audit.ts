import type { Migration } from '../migration.js';

export const audit: Migration = (ddl) =>
  ddl.table('soapgate_audit', [`id ${ddl.key(36)} PRIMARY KEY`, `record ${ddl.text} NOT NULL`]);
