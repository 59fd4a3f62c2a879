import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { ConstraintError } from '../../../src/persistence/database/database.js';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { describeEachDatabase } from '../../support/databases.js';
import { openFixture } from '../../support/fixture.js';

const schema = `
model account {
  id      Int       @id
  balance Int
  iban    String?   @unique
  payment payment[]
}
model payment {
  id      Int     @id @default(autoincrement())
  payer   Int
  account account @relation(fields: [payer], references: [id])
}`;

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

describeEachDatabase('transactions', (provider) => {
  let fixture, database;
  beforeAll(async () => {
    fixture = await openFixture({ schema, provider });
    database = fixture.database;
  });
  beforeEach(() => database.execute('DELETE FROM account'));
  afterAll(() => fixture?.close());

  const add = (on, id, iban = null) =>
    on.execute('INSERT INTO account (id, balance, iban) VALUES (?, 0, ?)', [id, iban]);
  const credit = (on, id) => on.execute('UPDATE account SET balance = balance + 1 WHERE id = ?', [id]);
  const numbers = async (on, column) =>
    (await on.query(`SELECT ${column} FROM account ORDER BY id`)).map(Number);
  const ids = () => numbers(database, 'id');

  it('shows nobody an uncommitted row, and keeps a write made beside a transaction that rolls back', async () => {
    const [written, failing] = [gate(), gate()];
    const doomed = database.transaction(async (transaction) => {
      await add(transaction, 1);
      written.open();
      await failing.opened;
      throw new Error('undo');
    });
    await written.opened;
    const beside = add(database, 2);
    expect(await ids()).not.toContain(1);
    failing.open();
    await expect(doomed).rejects.toThrow('undo');
    await beside;
    expect(await ids()).toEqual([2]);
  });

  it('reads one snapshot, and refuses a write in it', async () => {
    await add(database, 1);
    const seen = await database.snapshot(async (snapshot) => {
      const before = await numbers(snapshot, 'id');
      await add(database, 2);
      return [before, await numbers(snapshot, 'id')];
    });
    expect(seen).toEqual([[1], [1]]);
    await expect(database.snapshot((snapshot) => add(snapshot, 3))).rejects.toThrow(/read.?only/i);
  });

  it('undoes only the failed savepoint', async () => {
    await database.transaction(async (transaction) => {
      await transaction.savepoint(() => add(transaction, 1));
      const failing = transaction.savepoint(() => add(transaction, 2).then(() => add(transaction, 1)));
      await expect(failing).rejects.toBeInstanceOf(ConstraintError);
      await add(transaction, 3);
    });
    expect(await ids()).toEqual([1, 3]);
  });

  it('never reports a commit that did not happen', async () => {
    const outcome = await database
      .transaction((transaction) =>
        add(transaction, 1).then(() => add(transaction, 1).catch(() => 'swallowed')),
      )
      .catch(() => 'refused');
    expect([outcome, await ids()]).toEqual(provider === 'postgresql' ? ['refused', []] : ['swallowed', [1]]);
  });

  it('runs no statement after its transaction has ended', async () => {
    const leaked = await database.transaction(async (transaction) => transaction);
    await expect(add(leaked, 1)).rejects.toThrow('had ended');
    expect(await ids()).toEqual([]);
  });

  it('counts the rows that an update matches, changed or not', async () => {
    await add(database, 1);
    expect((await database.execute('UPDATE account SET balance = ?', [0])).count).toBe(1);
  });

  it('names a broken constraint, and not the value', async () => {
    await add(database, 1, 'secret-iban');
    const unique = await add(database, 2, 'secret-iban').catch((error) => error);
    const where = provider === 'sqlite' ? { columns: ['iban'] } : { constraint: 'account_iban_key' };
    expect(unique).toMatchObject({ kind: 'unique', where });
    expect(unique.message + JSON.stringify(unique)).not.toContain('secret');
    await expect(database.execute('INSERT INTO payment (payer) VALUES (?)', [9])).rejects.toMatchObject({
      kind: 'foreignKey',
      where: provider === 'sqlite' ? {} : { constraint: 'payment_payer_fkey' },
    });
    await expect(database.execute('UPDATE account SET balance = ?', [null])).rejects.toMatchObject({
      kind: 'notNull',
      where: { columns: ['balance'] },
    });
  });

  it.runIf(provider !== 'sqlite')(
    'runs the loser of a deadlock again, even if it caught the error',
    async () => {
      await add(database, 1).then(() => add(database, 2));
      const holding = { 1: gate(), 2: gate() };
      let runs = 0;
      const transfer = (first, second) =>
        database.transaction(async (transaction) => {
          runs++;
          await credit(transaction, first);
          holding[first].open();
          await holding[second].opened;
          await credit(transaction, second).catch(() => credit(transaction, second));
        });
      await Promise.all([transfer(1, 2), transfer(2, 1)]);
      expect(runs).toBeGreaterThan(2);
      expect(await numbers(database, 'balance')).toEqual([2, 2]);
    },
  );

  it('loses no serializable update between two instances', async () => {
    await add(database, 1);
    const other = await openDatabase(fixture.url);
    const increment = async (transaction) => {
      const [balance] = await numbers(transaction, 'balance');
      await nextTurn();
      await transaction.execute('UPDATE account SET balance = ?', [balance + 1]);
    };
    const instances = [database, other, database, other, database, other];
    await Promise.all(
      instances.map((instance) => instance.transaction(increment, { isolation: 'SERIALIZABLE' })),
    );
    await other.close();
    expect(await numbers(database, 'balance')).toEqual([6]);
  });

  it.runIf(provider === 'postgresql')('gives up on contention that does not end', async () => {
    const random = vi.spyOn(Math, 'random').mockReturnValue(0);
    const work = vi.fn((on) => on.execute('DO $$ BEGIN RAISE serialization_failure; END $$'));
    await expect(database.transaction(work)).rejects.toMatchObject({ code: 'Unavailable' });
    random.mockRestore();
    expect(work).toHaveBeenCalledTimes(10);
  });

  it('rolls back at the deadline although the work never returns', async () => {
    const stuck = (transaction) => add(transaction, 1).then(() => gate().opened);
    await expect(database.transaction(stuck, { deadline: Date.now() + 200 })).rejects.toMatchObject({
      code: 'LimitExceeded',
    });
    await add(database, 1);
    expect(await ids()).toEqual([1]);
  });

  it.runIf(provider !== 'sqlite')('stops the statement on the server at the deadline', async () => {
    const [slow, running] =
      provider === 'mysql'
        ? [
            'SELECT SLEEP(600)',
            'SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND info = ?',
          ]
        : [
            'SELECT pg_sleep(600)',
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query = ?",
          ];
    const outcome = database.query(slow, [], Date.now() + 1000).catch((error) => error.code);
    await expect.poll(() => database.query(running, [slow])).toHaveLength(1);
    expect(await outcome).toBe('LimitExceeded');
    await expect.poll(() => database.query(running, [slow]), { timeout: 4000 }).toHaveLength(0);
  });

  it('sheds load past its queue, and serves what it had accepted', async () => {
    const narrow = await openDatabase(fixture.url, { poolSize: 1 });
    const calls = await Promise.allSettled(Array.from({ length: 2100 }, () => narrow.query('SELECT 1')));
    await narrow.close();
    const refusals = calls.filter(({ status }) => status === 'rejected').map(({ reason }) => reason.code);
    expect(new Set(refusals)).toEqual(new Set(['Unavailable']));
    expect(refusals.length).toBeLessThanOrEqual(2100 - 2048);
  });

  it('keeps working through more statements than it keeps prepared', async () => {
    for (let n = 0; n < 600; n++) expect(Number(await database.query(`SELECT ${n}`))).toBe(n);
  });

  it('lets one instance at a time hold a named lock', async () => {
    const other = await openDatabase(fixture.url);
    const events = [];
    const work = async () => {
      events.push('enter');
      for (let n = 0; n < 20; n++) await ids();
      await nextTurn();
      events.push('leave');
    };
    await Promise.all([database, other, database].map((instance) => instance.exclusively('test', work)));
    await other.close();
    expect(events).toEqual(['enter', 'leave', 'enter', 'leave', 'enter', 'leave']);
  });
});
