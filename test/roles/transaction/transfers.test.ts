import { afterAll, beforeAll, expect, it } from 'vitest';
import { Decimal, defineService, GatewayError } from '../../../src/index.js';
import { describeEachDatabase } from '../../support/databases.js';
import { startService } from '../../support/gateway.js';

const schema = `
datasource db {
  provider = "sqlite"
}
model Account {
  id      Int     @id
  balance Decimal
}`;

/** Adds to a balance by reading it first; without a lock, only the isolation level keeps that safe. */
const add = (lock) => ({
  write: true,
  input: { id: 'int', amount: 'decimal' },
  async run({ id, amount }, { entityManager }) {
    const account = await entityManager.find('Account', id, { lock });
    account.balance = Decimal.add(account.balance, amount).toString();
    if (account.balance.startsWith('-'))
      throw new GatewayError('Conflict', 'The account cannot be overdrawn.');
  },
});

const definition = defineService({
  name: 'Bank',
  namespace: 'urn:test:bank',
  repositories: { Account: { expose: 'crud', methods: { add: add(true), addUnlocked: add(false) } } },
  roles: { teller: { rows: 'all', operations: 'all' } },
});

describeEachDatabase('concurrent transfers in batches', (provider) => {
  let instances;
  beforeAll(async () => {
    const options = { schema, definition, provider, partners: { teller: 'teller' } };
    const first = await startService(options);
    instances = [first, await startService({ ...options, beside: first })];
  });
  afterAll(() => instances[1].close().then(instances[0].close));

  it.each([
    ['accountAdd', undefined],
    ['accountAddUnlocked', 'SERIALIZABLE'],
  ])('keep their sum with %s', async (operation, isolation) => {
    const ids = [0, 1, 2, 3, 4];
    await instances[0].result('accountSaveAll', { entity: ids.map((id) => ({ id, balance: '100' })) });
    const expected = ids.map(() => new Decimal(100));
    const codes = new Set();

    async function transfer(n) {
      const [from, to, amount] = [
        n % 5,
        (n + 1 + ((n >> 2) % 4)) % 5,
        n % 9 === 0 ? '1000' : `${n % 7}.${10 + n}`,
      ];
      const step = [{ [operation]: { id: to, amount } }, { [operation]: { id: from, amount: `-${amount}` } }];
      const { fault } = await instances[n % 2].call('batch', { step, isolation });
      codes.add(fault?.code ?? 'ok');
      if (fault) return;
      expected[from] = expected[from].minus(amount);
      expected[to] = expected[to].plus(amount);
    }
    const pending = Array.from({ length: 48 }, (_, n) => n).values();
    await Promise.all(
      [1, 2, 3, 4].map(async () => {
        for (const n of pending) await transfer(n);
      }),
    );

    const balances = (await instances[1].result('accountFindAll')).content.map(({ balance }) => balance);
    expect(balances).toEqual(expected.map(String));
    expect(Decimal.sum(...balances).toString()).toBe('500');
    // A transfer that loses every one of its retries is Unavailable, and changes nothing.
    codes.delete('Unavailable');
    expect(codes).toEqual(new Set(['ok', 'Conflict']));
  });
});
