import { v7 as uuidV7 } from 'uuid';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { appendRecords } from '../../../src/store/audit/append.js';
import { auditKeys } from '../../../src/store/audit/keys.js';
import { sealPending } from '../../../src/store/audit/seal.js';
import { encodeRecord } from '../../../src/store/audit/stored-record.js';
import { migrateStore } from '../../../src/store/migrate.js';
import { createDatabase } from '../../support/databases.js';

export const secret = 'the secret of a test, long enough to be one';
export const keys = auditKeys(secret);
export const start = Date.UTC(2026, 2, 24);
export const minute = 60_000;

/** The nth of a series of updates, a minute apart. */
export function sample(n, facts = {}, details = {}) {
  const msecs = start + n * minute;
  const id = uuidV7({ msecs });
  const change = {
    entity: 'Order',
    action: 'update',
    key: String(n % 10),
    before: { quantity: 3 },
    after: { quantity: 4 },
  };
  const known = { id, time: new Date(msecs).toISOString(), kind: 'call', requestId: id, durationMs: n };
  return encodeRecord(
    {
      ...known,
      partner: n % 2 ? 'acme' : 'globex',
      operation: 'orderSave',
      outcome: 'ok',
      entities: { Order: 1 },
      ...facts,
    },
    { source: '192.0.2.7', changes: [change], ...details },
    keys.recordTag,
  );
}

export async function openTrail(provider) {
  const { url, drop } = await createDatabase(provider);
  const database = await openDatabase(url);
  await migrateStore(database);

  /** Seals the records, and gives the checkpoint. */
  async function add(records) {
    let latest;
    await appendRecords(database, records);
    await sealPending(database, keys, { onCheckpoint: (checkpoint) => (latest = checkpoint) });
    return latest;
  }

  async function clear() {
    for (const table of ['', '_index', '_pending', '_leaf', '_node', '_tally']) {
      await database.execute(`DELETE FROM soapgate_audit${table}`);
    }
    await database.execute("DELETE FROM soapgate_meta WHERE name = 'audit_head'");
  }

  return { url, database, add, clear, close: () => database.close().then(drop) };
}

export const samples = (from, to) => Array.from({ length: to - from }, (_, at) => sample(from + at));
