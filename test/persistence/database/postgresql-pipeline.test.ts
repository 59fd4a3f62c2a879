import { afterAll, beforeAll, expect, it } from 'vitest';
import { ConstraintError } from '../../../src/persistence/database/database.js';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { textArray } from '../../../src/persistence/database/postgresql-pipeline.js';
import { createDatabase, describeEachDatabase } from '../../support/databases.js';

describeEachDatabase(
  'statements that share a round trip',
  (provider) => {
    let created, database;
    beforeAll(async () => {
      created = await createDatabase(provider);
      database = await openDatabase(created.url, { poolSize: 1 });
      await database.execute('CREATE TABLE seen (n int PRIMARY KEY)');
    });
    afterAll(async () => {
      await database.close();
      await created.drop();
    });
    const insert = 'INSERT INTO seen VALUES (?)';

    it('commit nothing if one that went with the commit fails, and leave nothing for the next transaction', async () => {
      const twice = database.transaction(async (transaction) => {
        await transaction.execute(insert, [1]);
        await transaction.executeByCommit(insert, [1]);
      });
      await expect(twice).rejects.toThrow(ConstraintError);
      const abandoned = database.transaction(async (transaction) => {
        await transaction.executeByCommit(insert, [2]);
        throw new Error('abandoned');
      });
      await expect(abandoned).rejects.toThrow('abandoned');
      await database.transaction((transaction) => transaction.executeByCommit(insert, [3]));
      expect(await database.query('SELECT n FROM seen')).toEqual([[3]]);
    });

    it('run a statement again whose first run failed', async () => {
      await expect(database.query('SELECT 6 / ?::int', [0])).rejects.toThrow();
      expect(await database.query('SELECT 6 / ?::int', [2])).toEqual([[3]]);
    });

    it('keep the text of an array, in either form', async () => {
      const items = ['', 'NULL', null, 'a"b\\c', '{x,y}', ' 支払 😀 '];
      for (const array of [items, textArray(items)]) {
        expect((await database.query('SELECT unnest(?::text[])', [array])).flat()).toEqual(items);
      }
    });

    it('give an urgent transaction the next connection', async () => {
      const order = [];
      await Promise.all(
        ['running', 'waiting', 'urgent'].map((name) =>
          database.transaction(async () => void order.push(name), { urgent: name === 'urgent' }),
        ),
      );
      expect(order).toEqual(['running', 'urgent', 'waiting']);
    });
  },
  ['postgresql'],
);
