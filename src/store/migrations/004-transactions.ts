import type { Migration } from '../migration.js';

/** Partners choose transaction ids and idempotency keys freely, so rows are keyed by a hash of them. */
export const transactions: Migration = (ddl) => [
  ...ddl.table(
    'soapgate_transaction',
    [
      `id ${ddl.key(64)} PRIMARY KEY`,
      `partner ${ddl.key(100)} NOT NULL`,
      `status ${ddl.key(20)} NOT NULL`,
      `isolation_level ${ddl.key(20)}`,
      `steps ${ddl.int} NOT NULL`,
      `bytes ${ddl.long} NOT NULL`,
      `expires_at ${ddl.long}`,
      `answer ${ddl.text}`,
    ],
    { partner: 'partner, status', expiry: 'expires_at' },
  ),
  ...ddl.table('soapgate_step', [
    `transaction_id ${ddl.key(64)} NOT NULL`,
    `position ${ddl.int} NOT NULL`,
    `operation ${ddl.text} NOT NULL`,
    `input ${ddl.text} NOT NULL`,
    'PRIMARY KEY (transaction_id, position)',
  ]),
  ...ddl.table(
    'soapgate_replay',
    [
      `id ${ddl.key(64)} PRIMARY KEY`,
      `content ${ddl.key(64)} NOT NULL`,
      `response ${ddl.text}`,
      `expires_at ${ddl.long} NOT NULL`,
    ],
    { expiry: 'expires_at' },
  ),
];
