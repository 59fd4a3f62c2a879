import type { Migration } from '../migration.js';

/** docs/audit.md describes these tables. Sealing only adds narrow rows, and never rewrites a record. */
export const audit: Migration = (ddl) => {
  const clustered = ([create, ...rest]: string[]): string[] => [
    `${create}${ddl.provider === 'sqlite' ? ' WITHOUT ROWID' : ''}`,
    ...rest,
  ];
  return [
    ...ddl.table(
      'soapgate_audit',
      [
        `id ${ddl.key(36)} NOT NULL PRIMARY KEY`,
        `partner ${ddl.key(191)}`,
        `operation ${ddl.key(191)}`,
        `outcome ${ddl.key(20)} NOT NULL`,
        `erased_by ${ddl.key(36)}`,
        `facts ${ddl.text} NOT NULL`,
        `details ${ddl.text}`,
      ],
      { partner: 'partner, id', operation: 'operation, id', outcome: 'outcome, id' },
    ),
    ...clustered(ddl.table('soapgate_audit_index', [`entry ${ddl.key(255)} NOT NULL PRIMARY KEY`])),
    ...clustered(
      ddl.table('soapgate_audit_pending', [`id ${ddl.key(36)} NOT NULL PRIMARY KEY`, `tag ${ddl.key(32)}`]),
    ),
    ...ddl.table('soapgate_audit_leaf', [
      `seq ${ddl.long} NOT NULL PRIMARY KEY`,
      `id ${ddl.key(36)} NOT NULL UNIQUE`,
      `hash ${ddl.key(64)} NOT NULL`,
      `tag ${ddl.key(32)} NOT NULL`,
    ]),
    ...ddl.table('soapgate_audit_node', [
      `split ${ddl.long} NOT NULL PRIMARY KEY`,
      `hash ${ddl.key(64)} NOT NULL`,
    ]),
    ...clustered(
      ddl.table('soapgate_audit_tally', [
        `span ${ddl.int} NOT NULL`,
        `start_at ${ddl.long} NOT NULL`,
        `partner ${ddl.key(191)} NOT NULL`,
        `operation ${ddl.key(191)} NOT NULL`,
        ...['calls', 'faults', 'total_ms', 'max_ms'].map((name) => `${name} ${ddl.long} NOT NULL`),
        'PRIMARY KEY (span, start_at, partner, operation)',
      ]),
    ),
  ];
};
