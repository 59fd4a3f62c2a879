import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { startService } from '../../support/gateway.js';
import {
  globex,
  guest,
  ids,
  library,
  partners,
  print,
  schema,
  staff,
  statementsOf,
  useLibrary,
} from './library.js';

const rename = (table) => `UPDATE ${table} SET name = :name WHERE id = 1`;

const more = {
  Book: {
    cache: { queries: true },
    queries: {
      retitle: { jpql: 'UPDATE Book SET title = :title WHERE id = :id' },
      drop: { jpql: 'DELETE FROM Book WHERE id = :id' },
    },
  },
  Tag: {
    cache: { maxRows: 2 },
    queries: {
      rename: {
        sql: { sqlite: rename('Tag'), mysql: rename('Tag'), postgresql: rename('"Tag"') },
        parameters: { name: 'string' },
        modifying: true,
      },
    },
  },
  Author: { cache: { maxAgeSeconds: 1 } },
};

describeEachDatabase('the cache', (provider) => {
  const gateway = useLibrary(provider, library(more));
  const result = (...call) => gateway.result(...call);
  const reads = async (...call) => (await statementsOf(gateway, () => result(...call))).length;
  const titles = async () => (await result('bookFindAll')).content.map(({ title }) => title);

  it('answers a repeated call without a statement, where it was asked to', async () => {
    for (const call of [
      ['bookFindById', { id: 1 }],
      ['bookSearch', { where: { id: { lessThan: 3 } } }],
      ['bookCount'],
    ]) {
      expect(await reads(...call)).toBeGreaterThan(0);
      expect(await reads(...call)).toBe(0);
    }
    for (const call of [['shelfFindById', { id: 1 }], ['tagCount']]) {
      await result(...call);
      expect(await reads(...call)).toBe(1);
    }
  });

  it('is never shared between partners, roles or graphs', async () => {
    expect(await result('bookFindById', { id: 1 })).toMatchObject({ price: '0.1' });
    expect(await result('bookFindById', { id: 1 }, globex)).toBeUndefined();
    expect(await result('bookFindById', { id: 1, graph: 'bare' })).not.toHaveProperty('tags');
    expect(await result('bookFindById', { id: 1 }, guest)).not.toHaveProperty('price');
    expect(await result('bookFindById', { id: 1 }, staff)).toHaveProperty('tags');
    for (const [as, own] of [
      [{}, [1, 2]],
      [globex, [5]],
    ])
      expect(ids((await result('authorFindById', { id: 1, graph: 'books' }, as)).books)).toEqual(own);
    expect([await result('bookCount'), await result('bookCount', {}, globex)]).toEqual(['3', '1']);
  });

  it('is cleared by a save, a bulk update and a bulk delete', async () => {
    expect(await titles()).toEqual(['Alpha', 'Beta', 'Gamma']);
    await result('bookSave', { entity: print(6, 'Delta') });
    expect(await titles()).toContain('Delta');
    await result('bookRetitle', { title: 'Omega', id: 6 });
    expect(await titles()).toContain('Omega');
    await result('bookDrop', { id: 6 });
    expect(await titles()).toHaveLength(3);
  });

  it('is cleared by a write to a related table, native SQL too', async () => {
    const tag = async () => (await result('bookFindById', { id: 1 })).tags[0].name;
    expect(await tag()).toBe('new');
    await result('tagSave', { entity: { id: 1, name: 'newer' } });
    expect(await tag()).toBe('newer');
    await result('tagRename', { name: 'newest' });
    expect(await tag()).toBe('newest');
  });

  it('is cleared by a change of links from the other side', async () => {
    const tagged = async () => ids((await result('tagFindById', { id: 1, graph: 'books' }, globex)).books);
    expect(await tagged()).toEqual([5]);
    await result('bookSave', { entity: { $type: 'Print', id: 5, version: 1, tags: [] } }, globex);
    expect(await tagged()).toEqual([]);
  });

  it('holds no more rows than its bound', async () => {
    await result('tagSaveAll', { entity: [2, 3].map((id) => ({ id, name: 'more' })) });
    for (const id of [1, 2, 3]) await result('tagFindById', { id });
    expect([await reads('tagFindById', { id: 3 }), await reads('tagFindById', { id: 1 })]).toEqual([0, 1]);
  });

  it("misses another instance's write for no longer than its age", async () => {
    const other = await startService({ schema, definition: library(more), partners, beside: gateway });
    onTestFinished(other.close);
    const before = await titles();
    await other.result('bookRetitle', { title: 'Unseen', id: 1 });
    expect(await titles()).toEqual(before);

    await result('authorFindById', { id: 2 });
    await other.result('authorSave', { entity: { id: 2, name: 'Bob' } });
    await sleep(1050);
    expect((await result('authorFindById', { id: 2 })).name).toBe('Bob');
  });
});
