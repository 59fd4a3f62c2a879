import type { Entity, Field } from '../../model/model.js';
import type { Database, Transaction } from '../database/database.js';
import type { Session } from '../session.js';
import { transactionOf } from './stored-rows.js';

/** Keys that a committed transaction reserved and did not use. */
interface Reserve {
  readonly keys: bigint[];
  readonly expires: number;
}

const reserves = new WeakMap<Database, Map<string, Reserve>>();

/** A time-ordered key is the milliseconds since 2020, then 22 bits of counter. It lasts until 2089. */
const timeOrdered = { epoch: Date.UTC(2020, 0, 1), counterBits: 22n, allocationSize: 1024, lifeMs: 1000 };

/**
 * New keys, in rising order, for the sequence, table and time-ordered strategies. They are reserved in the
 * caller's transaction, since SQLite has no second writer, so others get the spare ones only after it commits.
 */
export async function allocateKeys(
  session: Session,
  entity: Entity,
  key: Field,
  count: number,
): Promise<bigint[]> {
  const generation = entity.keyGeneration;
  const counted = 'name' in generation ? generation : undefined;
  const name = counted?.name ?? `${entity.name}:timeOrdered`;
  const byName = reserves.get(session.database) ?? new Map<string, Reserve>();
  reserves.set(session.database, byName);
  const reserve = byName.get(name);
  const keys = reserve && reserve.expires > Date.now() ? reserve.keys.splice(0, count) : [];
  const short = count - keys.length;
  if (short === 0) return keys;

  const transaction = transactionOf(session);
  const size = Math.max(short, (counted ?? timeOrdered).allocationSize);
  const now = Date.now();
  const floor = counted ? 0n : BigInt(now - timeOrdered.epoch) << timeOrdered.counterBits;
  const fresh =
    generation.strategy === 'sequence' && transaction.dialect.provider === 'postgresql'
      ? await fromSequence(transaction, name, key, size)
      : await fromCounter(transaction, name, key, size, floor);
  const spare = fresh.splice(short);
  session.afterCommit.push(() => {
    const left = counted ? (byName.get(name)?.keys ?? []) : [];
    byName.set(name, { keys: left.concat(spare), expires: counted ? Infinity : now + timeOrdered.lifeMs });
  });
  return keys.concat(fresh);
}

async function longs(transaction: Transaction, sql: string, parameters?: unknown[]): Promise<bigint[]> {
  const read = transaction.dialect.reader({ scalar: 'long' });
  return (await transaction.query(sql, parameters)).map(([cell]) => read(cell) as bigint);
}

/** Rows may be older than the counter, or come from another program. */
async function highestKey(transaction: Transaction, { entity, column }: Field): Promise<bigint> {
  const { dialect } = transaction;
  const [highest] = await longs(
    transaction,
    `SELECT COALESCE(MAX(${dialect.quote(column)}), 0) FROM ${dialect.table(entity)}`,
  );
  return highest ?? 0n;
}

async function fromCounter(
  transaction: Transaction,
  name: string,
  key: Field,
  size: number,
  floor: bigint,
): Promise<bigint[]> {
  const highest = await highestKey(transaction, key);
  const least = (highest > floor ? highest : floor) + BigInt(size);
  const raise = {
    sqlite: 'ON CONFLICT (name) DO UPDATE SET reserved = MAX(reserved + ?, excluded.reserved)',
    postgresql:
      'ON CONFLICT (name) DO UPDATE SET reserved = GREATEST(soapgate_keys.reserved + ?, excluded.reserved)',
    mysql: 'ON DUPLICATE KEY UPDATE reserved = GREATEST(reserved + CAST(? AS SIGNED), VALUES(reserved))',
  }[transaction.dialect.provider];
  await transaction.execute(`INSERT INTO soapgate_keys (name, reserved) VALUES (?, ?) ${raise}`, [
    name,
    least,
    BigInt(size),
  ]);
  const [last = least] = await longs(transaction, 'SELECT reserved FROM soapgate_keys WHERE name = ?', [
    name,
  ]);
  return Array.from({ length: size }, (_, index) => last - BigInt(size - 1 - index));
}

async function fromSequence(
  transaction: Transaction,
  name: string,
  key: Field,
  size: number,
): Promise<bigint[]> {
  const sequence = transaction.dialect.table({ table: name, tableSchema: key.entity.tableSchema });
  const [absent] = await transaction.query('SELECT 1 WHERE to_regclass(?) IS NULL', [sequence]);
  if (absent) {
    // IF NOT EXISTS alone fails when two transactions create the sequence at once.
    await transaction.query('SELECT pg_advisory_xact_lock(hashtext(?))', [sequence]);
    const start = (await highestKey(transaction, key)) + 1n;
    await transaction.execute(`CREATE SEQUENCE IF NOT EXISTS ${sequence} START ${start > 0n ? start : 1n}`);
  }
  return longs(transaction, 'SELECT nextval(to_regclass(?)) FROM generate_series(1, ?::int)', [
    sequence,
    size,
  ]);
}
