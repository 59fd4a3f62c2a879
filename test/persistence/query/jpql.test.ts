import fc from 'fast-check';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { checkJpql } from '../../../src/persistence/query/jpql/check.js';
import { QueryError } from '../../../src/persistence/query/query-error.js';
import { Decimal } from '../../../src/values/decimal.js';
import { describeEachDatabase } from '../../support/databases.js';
import { args, parameterTypes, randomJpql } from './random-jpql.js';
import { openThings, things } from './things.js';

let sqlite;
beforeAll(async () => void (sqlite = await openThings('sqlite')));
afterAll(() => sqlite?.close());

const ask = async (fixture, text) =>
  fixture.run(checkJpql(fixture.model, text, parameterTypes).query, args, { limit: 100, count: true });

it('finds a SQLite date in whatever form another program stored it', async () => {
  const fixture = await openThings('sqlite');
  onTestFinished(fixture.close);
  const forms = [
    "'2030-01-01 00:00:00'",
    "'2030-01-01'",
    "'2030-01-01T01:00:00+01:00'",
    "'2030-01-01T00:00:00.000Z'",
    '1893456000000',
    "julianday('2030-01-01')",
  ];
  for (const [at, form] of forms.entries())
    await fixture.database.execute(`UPDATE Thing SET at = ${form} WHERE id = ${at + 1}`);
  const { rows } = await ask(
    fixture,
    "SELECT t.at, COUNT(t) FROM Thing t WHERE t.at = {d '2030-01-01'} GROUP BY t.at",
  );
  expect(rows).toEqual([[new Date('2030-01-01T00:00:00Z'), 6n]]);
});

describeEachDatabase('JPQL', (provider) => {
  let fixture;
  beforeAll(async () => void (fixture = provider === 'sqlite' ? sqlite : await openThings(provider)));
  afterAll(() => fixture !== sqlite && fixture?.close());

  it('adds and multiplies decimals exactly', async () => {
    const sum = Decimal.sum(...things.map(({ price }) => price ?? 0));
    const { rows } = await ask(
      fixture,
      'SELECT SUM(t.price), SUM(t.price * 1.000000001), SUM(0.1) FROM Thing t',
    );
    expect(rows).toEqual([[sum.toFixed(), sum.times('1.000000001').toFixed(), '6']]);
    const { total } = await ask(fixture, 'FROM Thing WHERE price + 0.1 = 0.3');
    expect(total).toBe(things.filter(({ price }) => price === '0.2').length);
    expect(total).toBeGreaterThan(0);
  });

  it('gives the greatest of computed decimals with every digit', async () => {
    const { rows } = await ask(fixture, 'SELECT MAX(t.price * 1.00000000001) FROM Thing t');
    expect(rows).toEqual([['123456789.1246845678912345']]);
  });

  it('groups by an expression that holds a date, an enum or a subquery', async () => {
    const kind = "CASE WHEN t.at < {d '2000-01-01'} OR t.size = MEDIUM THEN -1 ELSE SIZE(t.parts) END";
    const { rows } = await ask(
      fixture,
      `SELECT ${kind}, COUNT(t) FROM Thing t GROUP BY ${kind} HAVING ${kind} < 0`,
    );
    const some = things.filter(({ at, size }) => at?.getTime() < 0 || size === 'MEDIUM');
    expect(rows).toEqual([[-1, BigInt(some.length)]]);
  });

  it('gives NULL for a NULL replacement', async () => {
    const text =
      "SELECT DISTINCT REPLACE('a', '', t.word), REPLACE('a', 'b', t.word) FROM Thing t WHERE t.word IS NULL";
    expect((await ask(fixture, text)).rows).toEqual([[null, null]]);
  });

  it('refuses a result that no long can hold', async () => {
    await expect(ask(fixture, 'SELECT t.big + 1 FROM Thing t')).rejects.toMatchObject({
      code: 'ValidationFailed',
    });
    await expect(ask(fixture, 'SELECT SUM(t.big) FROM Thing t WHERE t.big > 0')).rejects.toMatchObject({
      code: 'ValidationFailed',
    });
  });

  if (provider === 'sqlite') return;

  it('answers random queries as SQLite does', async () => {
    let answered = 0;
    const agree = fc.asyncProperty(randomJpql, async (text) => {
      const expected = await ask(sqlite, text).catch((error) => error);
      if (expected instanceof QueryError) return;
      expect(await ask(fixture, text)).toEqual(expected);
      answered++;
    });
    await fc.assert(agree, { seed: 3, numRuns: 120 });
    expect(answered).toBeGreaterThan(100);
  });
});
