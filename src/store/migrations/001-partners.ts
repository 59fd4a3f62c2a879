import type { Migration } from '../migration.js';

export const partners: Migration = (ddl) => [
  ...ddl.table('soapgate_partner', [
    `name ${ddl.key(100)} PRIMARY KEY`,
    `role ${ddl.key(100)} NOT NULL`,
    `owner ${ddl.key(191)} NOT NULL`,
    `created_at ${ddl.long} NOT NULL`,
    `disabled_at ${ddl.long}`,
    `expires_at ${ddl.long}`,
    `addresses ${ddl.text}`,
    `calls_per_second ${ddl.int}`,
    `concurrent_calls ${ddl.int}`,
  ]),
  ...ddl.table(
    'soapgate_credential',
    [
      `id ${ddl.key(36)} PRIMARY KEY`,
      `partner ${ddl.key(100)} NOT NULL`,
      `kind ${ddl.key(20)} NOT NULL`,
      `verifier ${ddl.text} NOT NULL`,
      `created_at ${ddl.long} NOT NULL`,
      `expires_at ${ddl.long}`,
    ],
    { partner: 'partner' },
  ),
  ...ddl.table('soapgate_nonce', [`id ${ddl.key(64)} PRIMARY KEY`, `expires_at ${ddl.long} NOT NULL`], {
    expiry: 'expires_at',
  }),
];
