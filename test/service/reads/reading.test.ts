import { describe, expect, it } from 'vitest';
import { findRecord } from '../../../src/store/audit/search.js';
import { describeEachDatabase } from '../../support/databases.js';
import { globex, guest, ids, library, print, staff, statementsOf, useLibrary } from './library.js';

const jpql = (text, more = {}) => ({ jpql: text, ...more });

const definition = library({
  Author: {
    queries: {
      findByBooksTitle: {},
      joined: jpql('SELECT b.id FROM Author a JOIN a.books b'),
      outer: jpql('SELECT COUNT(b) FROM Author a LEFT JOIN a.books b GROUP BY a.id'),
      crossed: jpql('SELECT b.id FROM Author a, Book b WHERE a.id = 1'),
      tagged: jpql('SELECT b.id FROM Tag t LEFT JOIN t.books b'),
      sizes: jpql('SELECT SIZE(a.books) FROM Author a'),
      spent: jpql('SELECT (SELECT SUM(b.price) FROM Book b WHERE b.author = a) FROM Author a'),
      wrote: jpql('SELECT a FROM Author a WHERE :title IN (SELECT b.title FROM Book b WHERE b.author = a)'),
      holding: jpql('SELECT a FROM Author a WHERE :book MEMBER OF a.books'),
      fetched: jpql('SELECT a FROM Author a JOIN FETCH a.books'),
    },
  },
  Book: {
    queries: {
      findByIdGreaterThan: {},
      countByTitleNot: {},
      existsByTitle: {},
      findByPriceLessThan: {},
      findOneByAuthorName: { returns: 'one' },
      findTop2ByOrderByTitleDesc: { returns: 'page' },
      audio: jpql('FROM Audio'),
      prints: jpql('SELECT b FROM Book b WHERE TYPE(b) = Print'),
      titles: jpql('SELECT DISTINCT b.title FROM Book b WHERE b.title <> :title', { returns: 'page' }),
      removeByTitleStartingWith: {},
      reprice: jpql('UPDATE Book b SET b.price = b.price * :factor, b.state = OUT WHERE b.title LIKE :title'),
      move: jpql('UPDATE Book b SET b.shelf = :shelf WHERE b.id = :id'),
      purge: jpql('DELETE FROM Book b WHERE b.shelf.label IS NOT NULL AND b.title LIKE :title'),
    },
    methods: {
      managed: { output: ['Book'], run: (_, { entityManager }) => entityManager.findAll('Book') },
    },
  },
});

describeEachDatabase('reading', (provider) => {
  const gateway = useLibrary(provider, definition);
  const result = (...call) => gateway.result(...call);
  const faultOf = async (...call) => (await gateway.call(...call)).fault;

  describe("leaves out deleted rows and other partners'", () => {
    it.each([
      ['bookFindAll', {}],
      ['bookFindSlice', {}],
      ['bookScroll', {}],
      ['bookSearch', { where: { not: { id: { equals: 0 } } } }],
      ['bookFindByExample', { example: {} }],
      ['bookFindAllById', { id: [1, 2, 3, 4, 5] }],
      ['bookFindByIdGreaterThan', { id: 0 }],
      ['bookManaged', {}],
    ])('in %s', async (operation, input) => {
      expect(ids(await result(operation, input))).toEqual([1, 2, 3]);
      expect(ids(await result(operation, input, globex))).toEqual([5]);
      expect(ids(await result(operation, input, staff))).toEqual([1, 2, 3, 5]);
    });

    it('in look-ups, counts and totals', async () => {
      for (const [id, title] of [
        [4, 'Gone'],
        [5, 'Theirs'],
      ]) {
        expect(await result('bookFindById', { id })).toBeUndefined();
        expect(await result('bookExistsById', { id })).toBe('false');
        expect(await result('bookExistsByTitle', { title })).toBe('false');
      }
      expect(await result('bookCount')).toBe('3');
      expect(await result('shelfCount')).toBe('1');
      expect(await result('bookCountByTitleNot', { title: '' })).toBe('3');
      expect((await result('bookFindAll', { page: { number: 9, size: 2 } })).totalElements).toBe('3');
      expect((await result('bookTitles', { title: '', page: { size: 1 } })).totalElements).toBe('3');
    });

    it('in joins from a shared entity', async () => {
      for (const operation of ['authorJoined', 'authorTagged']) {
        expect(await result(operation)).toEqual(['1', '2']);
        expect(await result(operation, {}, globex)).toEqual(['5']);
      }
      expect(await result('authorCrossed')).toEqual(['1', '2', '3']);
      expect(await result('authorOuter')).toEqual(['2', '0']);
    });

    it('in subqueries', async () => {
      expect(await result('authorSizes')).toEqual(['2', '0']);
      expect(await result('authorSpent')).toEqual(['0.3', null]);
      expect(await result('authorSpent', {}, staff)).toEqual(['5000.3', null]);
      for (const [book, title, found] of [
        [1, 'Alpha', [1]],
        [4, 'Gone', []],
        [5, 'Theirs', []],
      ]) {
        expect(ids(await result('authorWrote', { title }))).toEqual(found);
        expect(ids(await result('authorHolding', { book }))).toEqual(found);
        expect(ids(await result('authorFindByBooksTitle', { booksTitle: title }))).toEqual(found);
        const where = { books: { some: { title: { equals: title } } } };
        expect(ids(await result('authorSearch', { where }))).toEqual(found);
      }
    });

    it('in graphs', async () => {
      expect(ids((await result('authorFindById', { id: 1, graph: 'books' })).books)).toEqual([1, 2]);
      expect(ids((await result('tagFindAll', { graph: 'books' })).content[0].books)).toEqual([1, 2]);
      expect(ids((await result('authorFetched'))[0].books)).toEqual([1, 2]);
    });
  });

  it('loads the default graph, or the one that the caller names', async () => {
    const relations = async (graph) =>
      Object.keys(await result('bookFindById', { id: 1, graph })).filter((it) =>
        /^(tags|author|shelf)$/.test(it),
      );
    expect(await relations()).toEqual(['tags']);
    expect(await relations('bare')).toEqual([]);
    expect(await relations('full')).toEqual(['shelf', 'author', 'tags']);
    expect(await result('bookFindById', { id: 3, graph: 'full' })).toMatchObject({ author: null, tags: [] });
    expect((await faultOf('bookFindById', { id: 1, graph: 'all' })).code).toBe('ValidationFailed');
  });

  it('ends a graph that runs in a circle where its path ends', async () => {
    const ann = await result('authorFindById', { id: 1, graph: 'circle' });
    expect(ann.pupils[0].mentor.pupils).toEqual([{ id: '2', name: 'Bo', mentorId: '1' }]);
    expect(ann.books[0].author.books.map(({ title, author }) => [title, author])).toEqual([
      ['Alpha', undefined],
      ['Beta', undefined],
    ]);
    expect((await result('authorFindAll', { graph: 'circle' })).content[0]).toEqual(ann);
  });

  it('gives each row as its subtype, and finds by subtype', async () => {
    const { books } = await result('shelfFindById', { id: 1, graph: 'books' });
    for (const rows of [books, (await result('bookFindAll')).content]) {
      expect(rows.map(({ $type, pages, minutes }) => [$type, pages, minutes])).toEqual([
        ['Print', '100', undefined],
        ['Audio', undefined, '60'],
        ['Print', null, undefined],
      ]);
    }
    expect(ids(await result('bookAudio'))).toEqual([2]);
    expect(ids(await result('bookPrints'))).toEqual([1, 3]);
  });

  it('gives a slice without counting', async () => {
    const slice = (number, size) => result('bookFindSlice', { page: { number, size } });
    expect(await slice(0, 2)).toMatchObject({ content: [{ id: '1' }, { id: '2' }], hasNext: 'true' });
    expect(await slice(1, 2)).toMatchObject({ content: [{ id: '3' }], hasNext: 'false' });
    expect((await slice(0, 3)).hasNext).toBe('false');
    const statements = await statementsOf(gateway, () => slice(0, 2));
    expect(statements).toHaveLength(2);
    expect(statements.join()).not.toMatch(/count\(/i);
  });

  it('pages within Top, and refuses a second row where one is declared', async () => {
    const page = await result('bookFindTop2ByOrderByTitleDesc', { page: { number: 1, size: 1 } });
    expect(page).toMatchObject({ content: [{ title: 'Beta' }], totalElements: '2', totalPages: '2' });
    expect((await faultOf('bookFindOneByAuthorName', { authorName: 'Ann' })).code).toBe('Conflict');
    expect(await result('bookFindOneByAuthorName', { authorName: 'Bo' })).toBeUndefined();
  });

  it.each([
    [[], [1, 2, 3, 5]],
    [
      [{ property: 'author.name' }, { property: 'price', direction: 'DESC' }],
      [3, 5, 2, 1],
    ],
    [[{ property: 'pages', direction: 'DESC' }], [1, 2, 3, 5]],
    [
      [
        { property: 'state', direction: 'DESC' },
        { property: 'title', direction: 'DESC', ignoreCase: true },
      ],
      [2, 5, 3, 1],
    ],
  ])('scrolls through ties and NULLs, sorted by %j', async (sort, expected) => {
    const seen = [];
    for (let window = { hasNext: 'true' }; window.hasNext === 'true' && seen.length < 9;) {
      window = await result('bookScroll', { after: window.position, size: 1, sort }, staff);
      seen.push(...ids(window));
    }
    expect(seen).toEqual(expected);
  });

  it('scrolls on from its position while earlier rows come and go', async () => {
    await result('tagSaveAll', { entity: [2, 3, 4].map((id) => ({ id, name: 'old' })) });
    const { position } = await result('tagScroll', { size: 3 });
    await result('tagDeleteAllById', { id: [2, 3] });
    expect(ids(await result('tagScroll', { after: position }))).toEqual([4]);
    await result('tagDeleteById', { id: 4 });
    for (const input of [{ after: 'nonsense' }, { after: position, sort: [{ property: 'name' }] }])
      expect((await faultOf('tagScroll', input)).violation[0]).toMatchObject({
        path: 'after',
        rule: 'position',
      });
  });

  it('neither filters nor sorts by what the caller may not read', async () => {
    const sortedBy = (property) => ({ page: { sort: [{ property }] } });
    for (const [operation, input] of [
      ['bookSearch', { where: { price: { equals: 1 } } }],
      ['authorSearch', { where: { books: { none: { price: { equals: 1 } } } } }],
      ['bookFindByExample', { example: { price: 1 } }],
      ['bookFindByPriceLessThan', { price: 1 }],
      ['bookFindAll', sortedBy('price')],
      ['authorSpent', {}],
    ])
      expect((await faultOf(operation, input, guest)).code, operation).toBe('AccessDenied');
    expect((await faultOf('bookFindAll', sortedBy('secret'))).message).toContain('no property "secret"');
    expect((await faultOf('bookSearch', { where: { secret: { isNull: true } } })).code).toBe(
      'ValidationFailed',
    );
  });

  it('bounds criteria and pages, and names the limit', async () => {
    const deep = Array.from({ length: 12 }).reduce((where) => ({ not: where }), {});
    const wide = { or: Array.from({ length: 101 }, (_, equals) => ({ id: { equals } })) };
    for (const [input, limit] of [
      [{ where: deep }, 'criteriaDepth'],
      [{ where: wide }, 'criteriaTerms'],
      [{ page: { size: 1001 } }, 'maxPageSize'],
    ])
      expect(await faultOf('bookSearch', input)).toMatchObject({
        code: 'LimitExceeded',
        message: expect.stringContaining(limit),
      });
  });

  it('keeps a long value out of a derived table on MySQL', async () => {
    const { fault } = await gateway.call('bookTitles', { title: 'x'.repeat(16_001) });
    expect(fault?.code).toBe(provider === 'mysql' ? 'LimitExceeded' : undefined);
  });

  it('logs SQL without its values', async () => {
    const statements = await statementsOf(gateway, () => result('bookExistsByTitle', { title: 'Private' }));
    expect(statements).toHaveLength(1);
    expect(JSON.stringify(gateway.logs)).not.toContain('Private');
  });

  describe('and then changing in bulk', () => {
    const prices = async () =>
      (await result('bookFindAllById', { id: [11, 12, 13] }, staff)).map((it) => [it.price, it.version]);
    async function audited(operation, input) {
      const { result: count, receipt } = await gateway.call(operation, input);
      const { changes } = await findRecord(gateway.database, receipt);
      return [
        count,
        ...changes.map(({ action, key, before, after }) => [action, key, before.price, after?.price]),
      ];
    }

    it("updates the caller's rows exactly, with versions and an audit record", async () => {
      await result('bookSaveAll', {
        entity: [print(11, 'Bulk', { price: '0.1' }), print(12, 'Bulk', { price: '19.99' })],
      });
      await result('bookSave', { entity: print(13, 'Bulk', { shelfId: 2 }) }, globex);
      expect(await audited('bookReprice', { factor: '1.1', title: 'Bulk' })).toEqual([
        '2',
        ['update', '11', '0.1', '0.11'],
        ['update', '12', '19.99', '21.989'],
      ]);
      expect(await prices()).toEqual([
        ['0.11', '2'],
        ['21.989', '2'],
        ['10', '1'],
      ]);
    });

    it("keeps to a field's rules and to the owner, or changes nothing", async () => {
      const before = await prices();
      expect((await faultOf('bookReprice', { factor: '-1', title: 'Bulk' })).code).toBe('ValidationFailed');
      expect((await faultOf('bookMove', { shelf: 2, id: 11 })).code).toBe('Conflict');
      expect(await result('bookMove', { shelf: 1, id: 13 })).toBe('0');
      expect(await prices()).toEqual(before);
    });

    it("deletes the caller's rows softly, with an audit record", async () => {
      const [count, ...changes] = await audited('bookPurge', { title: 'Bu%' });
      expect([count, ...changes.map((it) => it.slice(0, 2))]).toEqual([
        '2',
        ['delete', '11'],
        ['delete', '12'],
      ]);
      await result('bookRestoreById', { id: 11 });
      expect(await result('bookRemoveByTitleStartingWith', { title: 'Bu' })).toBe('1');
      expect(await prices()).toEqual([['10', '1']]);
      expect(await result('bookRemoveByTitleStartingWith', { title: 'Bu' }, globex)).toBe('1');
    });
  });
});
