import type { Migration } from '../migration.js';

export const delivery: Migration = (ddl) => [
  ...ddl.table('soapgate_address', [
    `partner ${ddl.key(100)} NOT NULL`,
    `url ${ddl.key(500)} NOT NULL`,
    `created_at ${ddl.long} NOT NULL`,
    'PRIMARY KEY (partner, url)',
  ]),
  ...ddl.table(
    'soapgate_change',
    [
      `id ${ddl.identity}`,
      `place ${ddl.long}`,
      `table_name ${ddl.key(191)} NOT NULL`,
      `owner ${ddl.key(191)}`,
      `action ${ddl.key(20)} NOT NULL`,
      `changed_at ${ddl.long} NOT NULL`,
      `traceparent ${ddl.key(55)}`,
      `size ${ddl.int} NOT NULL`,
      `state ${ddl.text} NOT NULL`,
    ],
    // With `table_name` first, SQLite would take `owner` for every owner's changes too, and sort them all.
    { place: 'place, id', owner: 'owner, table_name, place' },
  ),
  ...ddl.table('soapgate_subscription', [
    `id ${ddl.key(64)} PRIMARY KEY`,
    `service ${ddl.key(191)} NOT NULL`,
    `partner ${ddl.key(100)} NOT NULL`,
    `operation ${ddl.key(191)} NOT NULL`,
    `url ${ddl.key(500)} NOT NULL`,
    `soap_version ${ddl.key(3)} NOT NULL`,
    `place ${ddl.long} NOT NULL`,
    `messages ${ddl.long} NOT NULL`,
  ]),
  ...ddl.table(
    'soapgate_outbox',
    [
      `id ${ddl.identity}`,
      `message_id ${ddl.key(45)} NOT NULL`,
      `service ${ddl.key(191)} NOT NULL`,
      `partner ${ddl.key(100)} NOT NULL`,
      `lane ${ddl.key(64)}`,
      `kind ${ddl.key(20)} NOT NULL`,
      `url ${ddl.key(500)} NOT NULL`,
      `action ${ddl.text} NOT NULL`,
      `soap_version ${ddl.key(3)} NOT NULL`,
      `traceparent ${ddl.key(55)}`,
      `created_at ${ddl.long} NOT NULL`,
      `attempts ${ddl.int} NOT NULL`,
      `due_at ${ddl.long}`,
      `dead_at ${ddl.long}`,
      `last_error ${ddl.text}`,
      `payload ${ddl.text} NOT NULL`,
    ],
    { due: 'service, due_at', lane: 'lane, id', partner: 'partner, kind', dead: 'dead_at' },
  ),
];
