import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.js';
import { startService } from '../../support/gateway.js';
import { globex, ids, library, partners, schema, staff, useLibrary } from './library.js';

/** MySQL quotes names with backticks. */
const each = (sql) => ({ sqlite: sql, postgresql: sql, mysql: sql.replaceAll('"', '`') });
const ownBooks =
  'FROM "Book" b JOIN "Shelf" s ON s.id = b."shelfId" WHERE (:allRows OR s.partner = :owner) AND b."deletedAt" IS NULL';

const routines = {
  sqlite: [],
  postgresql: [
    `CREATE PROCEDURE shelf_value(who text, INOUT amount numeric, OUT books int) LANGUAGE sql AS $$ SELECT amount + sum(b.price), count(*)::int FROM "Book" b JOIN "Shelf" s ON s.id = b."shelfId" WHERE s.partner = who $$`,
    `CREATE FUNCTION tag_names(after int) RETURNS TABLE (id int, name text) LANGUAGE sql AS $$ SELECT id, name FROM "Tag" WHERE id > after ORDER BY id $$`,
    `CREATE PROCEDURE add_tag(id int, name varchar) LANGUAGE sql AS $$ INSERT INTO "Tag" VALUES (id, name) $$`,
    `CREATE PROCEDURE around(OUT earlier text, middle text, OUT later text) LANGUAGE sql AS $$ SELECT '<' || middle, nullif(middle, 'é') $$`,
  ],
  mysql: [
    `CREATE PROCEDURE shelf_value(who TEXT, INOUT amount DECIMAL(40, 20), OUT books INT) SELECT amount + sum(b.price), count(*) INTO amount, books FROM Book b JOIN Shelf s ON s.id = b.shelfId WHERE s.partner = CONVERT(who USING binary)`,
    `CREATE PROCEDURE tag_names(after INT) SELECT id, name FROM Tag WHERE id > after ORDER BY id`,
    `CREATE PROCEDURE add_tag(id INT, name TEXT) INSERT INTO Tag VALUES (id, name)`,
    `CREATE PROCEDURE around(OUT earlier TEXT, middle TEXT, OUT later TEXT) SET earlier = concat('<', middle), later = nullif(middle, 'é')`,
  ],
};

const addTag = {
  procedure: 'add_tag',
  sql: { sqlite: 'INSERT INTO Tag VALUES (:id, :name)' },
  parameters: { id: 'int', name: 'string' },
};
const manyTags =
  'FROM Tag a, Tag b, Tag c, Tag d, Tag e, Tag f, Tag g, Tag h WHERE a.id + b.id + c.id + d.id + e.id + f.id + g.id + h.id < 0';

const queries = (provider) => ({
  Book: {
    queries: {
      mine: {
        sql: each(`SELECT b.title ${ownBooks} ORDER BY b.id -- not :this`),
        result: 'string',
        returns: 'page',
      },
      everyone: { sql: each('SELECT id FROM "Book" ORDER BY id DESC'), result: 'Book', unscoped: true },
      firstTwo: {
        sql: each(`SELECT b.id ${ownBooks} ORDER BY b.id LIMIT :size`),
        parameters: { size: 'int' },
        result: 'int',
      },
      filtered: {
        sql: each(
          `SELECT b.id, b.state, b.pages, ':x?' AS "asIs" ${ownBooks} AND (:title IS NULL OR b.title = :title) AND b.state IN (:states) ORDER BY b.id`,
        ),
        parameters: { title: 'string?', states: ['State'] },
        result: { id: 'int', state: 'State', pages: 'int?', asIs: 'string' },
        returns: 'slice',
      },
      misdeclared: { sql: each(`SELECT b.pages ${ownBooks}`), result: 'int' },
      worth: {
        procedure: 'shelf_value',
        sql: {
          sqlite:
            'SELECT soapgate_sum(v) AS amount, count(*) - 1 AS books FROM (SELECT :amount AS v UNION ALL SELECT price FROM Book JOIN Shelf s ON s.id = shelfId WHERE partner = :owner)',
        },
        parameters: { owner: 'string', amount: 'decimal' },
        out: { amount: 'decimal', books: 'int' },
      },
    },
  },
  Tag: {
    queries: {
      names: {
        procedure: 'tag_names',
        sql: { sqlite: 'SELECT * FROM Tag WHERE id > :after' },
        parameters: { after: 'int' },
        result: { id: 'int', name: 'string' },
      },
      add: { ...addTag, modifying: true },
      rename: {
        sql: each('UPDATE "Tag" SET name = :name WHERE id IN (:id)'),
        parameters: { name: 'string', id: ['int'] },
        modifying: true,
      },
      around: {
        sql: {
          ...each('CALL around(:earlier, :middle, :later)'),
          sqlite: "SELECT '<' || :middle AS earlier, nullif(:middle, 'é') AS later",
        },
        parameters: { middle: 'string' },
        out: { later: 'string?', earlier: 'string' },
      },
      sneak: {
        ...addTag,
        sql: { sqlite: 'WITH t AS (SELECT 1) INSERT INTO Tag VALUES (:id, :name) RETURNING id' },
        ...(provider === 'postgresql' && { sql: 'CALL add_tag(:id, :name)' }),
        result: 'int',
      },
      slowJpql: { jpql: `SELECT COUNT(a) ${manyTags}` },
      slowSql: { sql: each(`SELECT count(*) ${manyTags.replaceAll('Tag', '"Tag"')}`), result: 'long' },
    },
  },
});

describeEachDatabase('native SQL and procedures', (provider) => {
  const gateway = useLibrary(provider, library(queries(provider)));
  const result = (...call) => gateway.result(...call);
  const faultOf = async (...call) => (await gateway.call(...call)).fault;
  beforeAll(() => gateway.database.runScript(routines[provider]));

  it('binds the owner, which no caller can send, and counts a page', async () => {
    expect(await result('bookMine', { page: { number: 1, size: 2 } })).toEqual({
      content: ['Gamma'],
      totalElements: '3',
      totalPages: '2',
    });
    expect((await result('bookMine', {}, globex)).content).toEqual(['Theirs']);
    expect((await result('bookMine', {}, staff)).totalElements).toBe('4');
    expect((await faultOf('bookMine', { owner: 'globex' })).code).toBe('ValidationFailed');
    expect((await faultOf('bookMine', { page: { sort: [{ property: 'title' }] } })).code).toBe(
      'ValidationFailed',
    );
    expect(await result('bookFirstTwo', { size: 2 })).toEqual(['1', '2']);
  });

  it('loads entities with their graph and within the scope, in the order of the SQL', async () => {
    const books = await result('bookEveryone');
    expect(ids(books)).toEqual([3, 2, 1]);
    expect(books[1]).toMatchObject({ $type: 'Audio', tags: [{ name: 'new' }] });
  });

  it('takes values as values: optional, in lists, and with quotes', async () => {
    const found = async (input) => (await result('bookFiltered', input)).content;
    expect(await found({ states: ['OUT'] })).toEqual([{ id: '2', state: 'OUT', pages: null, asIs: ':x?' }]);
    expect(ids(await found({ title: 'Alpha', states: ['OUT', 'DRAFT'] }))).toEqual([1]);
    expect(await found({ states: [] })).toEqual([]);
    expect(await found({ title: "' OR '' = '", states: ['OUT'] })).toEqual([]);
  });

  it('fails, and tells the log why, on a result that is not as declared', async () => {
    expect((await faultOf('bookMisdeclared')).code).toBe('InternalError');
    expect(JSON.stringify(gateway.logs)).toContain('The SQL gave NULL');
  });

  it('passes IN, OUT and INOUT parameters', async () => {
    expect(await result('bookWorth', { amount: '0.000000001' })).toEqual({
      amount: '410.300000001',
      books: '4',
    });
    expect(await result('bookWorth', { amount: '1' }, globex)).toEqual({ amount: '5001', books: '1' });
    expect(await result('tagAround', { middle: 'é' })).toEqual({ earlier: '<é', later: null });
  });

  it('writes only when declared to, and reports a conflict', async () => {
    await result('tagAdd', { id: 2, name: 'old' });
    expect(await result('tagRename', { name: 'é', id: [2, 9] })).toBe('1');
    expect((await faultOf('tagAdd', { id: 2, name: 'twice' })).code).toBe('Conflict');
    expect((await faultOf('tagSneak', { id: 3, name: 'undeclared' })).code).toBe('InternalError');
    expect(await result('tagNames', { after: 1 })).toEqual([{ id: '2', name: 'é' }]);
  });

  it('stops JPQL and SQL at the time limit, in the database too', async () => {
    await result('tagSaveAll', {
      entity: Array.from({ length: 40 }, (_, at) => ({ id: at + 10, name: 'many' })),
    });
    const definition = library(queries(provider), { limits: { runSeconds: 0.3 } });
    const hasty = await startService({ schema, definition, partners, beside: gateway });
    onTestFinished(hasty.close);
    const running = {
      postgresql: `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND query LIKE '%"Tag"%' AND pid <> pg_backend_pid()`,
      mysql:
        "SELECT 1 FROM information_schema.processlist WHERE db = database() AND info LIKE '%`Tag`%' AND id <> connection_id()",
    }[provider];
    for (const operation of ['tagSlowJpql', 'tagSlowSql']) {
      expect((await hasty.call(operation)).fault).toMatchObject({
        code: 'LimitExceeded',
        message: expect.stringContaining('runSeconds'),
      });
      if (running)
        await vi.waitFor(async () => expect(await gateway.database.query(running)).toHaveLength(0), 20_000);
    }
    await vi.waitFor(async () => expect(await hasty.result('bookCount')).toBe('3'), 20_000);
  });
});

describe('wrong queries', () => {
  const mistakes = [
    [
      'Book',
      { sql: 'SELECT 1', result: 'int' },
      'Book has an owner, so use :owner in the SQL, or declare "unscoped: true"',
    ],
    ['Book', { sql: "SELECT ':owner' /* :owner */", result: 'string' }, 'Book has an owner'],
    ['Tag', { sql: 'SELECT title FROM main."BOOK"', result: 'string' }, 'Book has an owner'],
    ['Tag', { sql: 'SELECT label FROM [Shelf]', result: 'string' }, 'Shelf has an owner'],
    [
      'Book',
      { sql: 'SELECT :owner', result: 'string', returns: 'page', countQuery: 'SELECT 1' },
      'countQuery: Book has an owner',
    ],
    ['Tag', { sql: 'SELECT 1\nWHERE :a', result: 'int' }, 'line 2, column 7: declare the type of "a"'],
    [
      'Tag',
      { sql: 'SELECT :a', parameters: { a: ['int'] }, result: 'int' },
      'line 1, column 8: a list can only follow IN',
    ],
    ['Tag', { sql: 'SELECT 1; SELECT 2', result: 'int' }, 'line 1, column 11: a query is one statement'],
    ['Tag', { sql: 'SELECT 1 LIMIT 1', result: 'int', returns: 'page' }, 'a page needs a SELECT'],
    ['Tag', { sql: 'SELECT 1', parameters: { a: 'int' }, result: 'int' }, 'the query has no parameter "a"'],
    ['Tag', { sql: 'SELECT 1', result: 'Tog' }, 'no type "Tog"; did you mean "Tag"?'],
    ['Tag', { sql: 'SELECT 1' }, 'declare what it selects in "result"'],
    ['Tag', { sql: 'DELETE FROM Tag' }, 'a statement that writes needs "modifying: true"'],
    ['Tag', { sql: { mysql: 'SELECT 1' }, result: 'int' }, '"sql" has no text for sqlite'],
    ['Tag', { procedure: 'p', modifying: true }, 'SQLite has no stored procedures'],
    ['Book', { jpql: 'SELECT b.secret FROM Book b' }, 'line 1, column 10: no property "secret"'],
    ['Book', { named: 'Book.none' }, 'no named query "Book.none"'],
  ];

  it('stop start-up, all listed at once', async () => {
    const more = { Book: { queries: {} }, Tag: { queries: {} } };
    mistakes.forEach(([entity, query], at) => (more[entity].queries[`q${at}`] = query));
    const { message } = await startService({ schema, definition: library(more), partners }).catch(
      (error) => error,
    );
    mistakes.forEach(([entity, , text], at) =>
      expect(message).toContain(`repositories.${entity}.queries.q${at}: ${text}`),
    );
  });
});
