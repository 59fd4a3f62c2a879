import type { Migration } from '../migration.js';

/** A session names the `credential` that opened it, which a new password replaces. */
export const admins: Migration = (ddl) => [
  ...ddl.table('soapgate_admin', [
    `name ${ddl.key(100)} NOT NULL PRIMARY KEY`,
    `role ${ddl.key(20)} NOT NULL`,
    `credential ${ddl.key(36)} NOT NULL`,
    `verifier ${ddl.text} NOT NULL`,
    `created_at ${ddl.long} NOT NULL`,
  ]),
  ...ddl.table('soapgate_admin_session', [
    `id ${ddl.key(64)} NOT NULL PRIMARY KEY`,
    `credential ${ddl.key(36)} NOT NULL`,
    `created_at ${ddl.long} NOT NULL`,
    `used_at ${ddl.long} NOT NULL`,
  ]),
  ...ddl.table('soapgate_admin_attempt', [
    `source ${ddl.key(64)} NOT NULL PRIMARY KEY`,
    `attempts ${ddl.int} NOT NULL`,
    `expires_at ${ddl.long} NOT NULL`,
  ]),
];
