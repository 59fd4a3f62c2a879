import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { criteriaPredicate } from '../../../src/persistence/query/criteria/criteria.js';
import { allOf, anyOf, noneOf } from '../../../src/persistence/query/criteria/specification.js';
import { entityQuery, noGraph } from '../../../src/persistence/query/query.js';
import { sorted } from '../../../src/persistence/query/sort.js';
import { defaultLimits } from '../../../src/service/limits.js';
import { describeEachDatabase } from '../../support/databases.js';
import { openPrismaClient } from '../../support/prisma-client.js';
import { openThings, things, values } from './things.js';

const isText = (name) => name === 'text' || name === 'word';
const ordering = ['lessThan', 'lessThanOrEqual', 'greaterThan', 'greaterThanOrEqual'];

/** `forPrisma` leaves out what Prisma Client cannot ask or gets wrong: unusual text, and an enum's order. */
function specifications(forPrisma) {
  function field(name) {
    const value = fc.constantFrom(...values[name]);
    const test = (names, given) =>
      fc.tuple(fc.constantFrom(...names), given).map(([key, it]) => ({ [key]: it }));
    const ordered = name !== 'flag' && !(forPrisma && name === 'size');
    const pattern = fc.array(fc.constantFrom('%', '_', 'a', 'b', 'É', '\\%', '\\_', '\\\\', '*', '[', '?'), {
      maxLength: 3,
    });
    const tests = fc.oneof(
      test(['equals', 'notEquals', ...(ordered ? ordering : [])], value),
      test(['isNull'], fc.boolean()),
      ...(name === 'flag' ? [] : [test(['in', 'notIn'], fc.array(value, { maxLength: 5 }))]),
      ...(isText(name) ? [test(['startsWith', 'endsWith', 'contains', 'notContains'], value)] : []),
      ...(name === 'text'
        ? [
            test(
              ['like', 'notLike'],
              pattern.map((it) => it.join('')),
            ),
          ]
        : []),
    );
    const possible = tests.filter((it) => name !== 'rank' || !('isNull' in it));
    return fc
      .tuple(possible, fc.boolean())
      .map(([it, ignoreCase]) => ({ [name]: name === 'text' ? { ...it, ignoreCase } : it }));
  }
  const own = Object.keys(values).filter((name) => name !== 'rank' && name !== 'text');
  const related = forPrisma ? field('rank') : fc.oneof(field('rank'), field('text'));
  const leaf = fc.oneof(
    { weight: forPrisma ? 0 : 8, arbitrary: field('text') },
    ...own.map(field),
    related.map((box) => ({ box })),
    fc
      .tuple(fc.constantFrom('some', 'every', 'none'), related)
      .map(([key, it]) => ({ parts: { [key]: it } })),
  );
  const tree = (depth) => {
    if (depth === 0) return leaf;
    const some = fc.array(tree(depth - 1), { minLength: 1, maxLength: 3 });
    return fc.oneof(leaf, ...[allOf, anyOf, noneOf].map((join) => some.map((it) => join(...it))));
  };
  return tree(3);
}

// The evaluator in memory. Null stands for SQL's unknown.
const not = (truth) => (truth === null ? null : !truth);
const any = (truths) => (truths.includes(true) ? true : truths.includes(null) ? null : false);
const all = (truths) => not(any(truths.map(not)));
const fold = (text) => [...text].map((it) => it.toLowerCase().replace('ς', 'σ')).join('');

function compare(name, left, right) {
  if (isText(name)) return Buffer.compare(Buffer.from(left), Buffer.from(right));
  return values[name].indexOf(left) - values[name].indexOf(right);
}

function likeExpression(pattern) {
  const literal = (it) => `\\u{${it.codePointAt(0).toString(16)}}`;
  const source = pattern.replace(/\\(.)|./gsu, (it, escaped) =>
    it === '%' ? '.*' : it === '_' ? '.' : literal(escaped ?? it),
  );
  return new RegExp(`^${source}$`, 'su');
}

function passes(name, stored, { ignoreCase, ...tests }) {
  const [[test, sent]] = Object.entries(tests);
  if (test === 'isNull') return (stored === null) === sent;
  const seen = (it) => (ignoreCase ? fold(it) : it);
  const order = (other) => compare(name, seen(stored), seen(other));
  if (test === 'in' || test === 'notIn') {
    const found = any(sent.map((it) => (stored === null ? null : order(it) === 0)));
    return test === 'in' ? found : not(found);
  }
  if (stored === null) return null;
  return {
    equals: () => order(sent) === 0,
    notEquals: () => order(sent) !== 0,
    lessThan: () => order(sent) < 0,
    lessThanOrEqual: () => order(sent) <= 0,
    greaterThan: () => order(sent) > 0,
    greaterThanOrEqual: () => order(sent) >= 0,
    startsWith: () => seen(stored).startsWith(seen(sent)),
    endsWith: () => seen(stored).endsWith(seen(sent)),
    contains: () => seen(stored).includes(seen(sent)),
    notContains: () => !seen(stored).includes(seen(sent)),
    like: () => likeExpression(seen(sent)).test(seen(stored)),
    notLike: () => !likeExpression(seen(sent)).test(seen(stored)),
  }[test]();
}

function holds(row, specification) {
  const [[name, inner]] = Object.entries(specification);
  if (name === 'and' || name === 'or') return (name === 'and' ? all : any)(inner.map((it) => holds(row, it)));
  if (name === 'not') return not(holds(row, inner));
  if (name === 'box') return row.box !== null && holds(row.box, inner) === true;
  if (name !== 'parts') return passes(name, row[name], inner);
  const [[quantifier, test]] = Object.entries(inner);
  const met = row.parts.filter((part) => holds(part, test)).length;
  return { some: met > 0, none: met === 0, every: met === row.parts.length }[quantifier];
}

function prismaWhere(specification) {
  const [[name, inner]] = Object.entries(specification);
  if (name === 'and' || name === 'or') return { [name.toUpperCase()]: inner.map(prismaWhere) };
  if (name === 'not') return { NOT: prismaWhere(inner) };
  if (name === 'box') return { box: { is: prismaWhere(inner) } };
  const [[test, sent]] = Object.entries(inner);
  if (name === 'parts') return { parts: { [test]: prismaWhere(sent) } };
  if (test === 'isNull') return { [name]: sent ? null : { not: null } };
  if (test === 'notContains') return { [name]: { not: { contains: sent } } };
  const names = {
    notEquals: 'not',
    lessThan: 'lt',
    lessThanOrEqual: 'lte',
    greaterThan: 'gt',
    greaterThanOrEqual: 'gte',
  };
  return { [name]: { [names[test] ?? test]: sent } };
}

const inMemory = (specification) => things.filter((row) => holds(row, specification)).map(({ id }) => id);

describeEachDatabase('predicates', (provider) => {
  let fixture, prisma;
  beforeAll(async () => {
    fixture = await openThings(provider);
    prisma = await openPrismaClient(fixture);
  });
  afterAll(async () => {
    await prisma?.$disconnect();
    await fixture?.close();
  });

  async function find(specification, sorts = []) {
    const source = { entity: fixture.model.entities.get('Thing') };
    const where = criteriaPredicate(source, specification, { limits: defaultLimits, members: new Set() });
    const { rows } = await fixture.run(sorted(entityQuery(source, noGraph, { where }), sorts));
    return rows.map(([row]) => row);
  }
  const inSql = async (...asked) => (await find(...asked)).map(({ id }) => id);
  const textsOf = async (text) => [...new Set((await find({ text })).map((it) => it.text))];

  it('find the same rows in SQL, through Prisma Client and in memory', async () => {
    const sizes = new Set();
    const agree = fc.asyncProperty(specifications(true), async (specification) => {
      const expected = inMemory(specification);
      const asked = { where: prismaWhere(specification), select: { id: true }, orderBy: { id: 'asc' } };
      expect(await inSql(specification)).toEqual(expected);
      expect((await prisma.thing.findMany(asked)).map(({ id }) => id)).toEqual(expected);
      sizes.add(expected.length);
    });
    await fc.assert(agree, { seed: 1, numRuns: 100 });
    expect(sizes.size).toBeGreaterThan(25);
  });

  it('find the same rows in SQL and in memory, with wildcards, letter case and any script', () =>
    fc.assert(
      fc.asyncProperty(
        specifications(false),
        async (it) => void expect(await inSql(it)).toEqual(inMemory(it)),
      ),
      { seed: 2, numRuns: 150 },
    ));

  it('sort NULL first, text by code point and an enum as declared', async () => {
    for (const property of Object.keys(values).filter((name) => name !== 'rank')) {
      const rising = ({ [property]: left }, { [property]: right }) =>
        left === null || right === null
          ? Number(right === null) - Number(left === null)
          : compare(property, left, right);
      for (const [direction, sign] of Object.entries({ ASC: 1, DESC: -1 })) {
        const expected = things.toSorted((left, right) => sign * rising(left, right)).map(({ id }) => id);
        expect(await inSql({}, [{ property, direction }]), `${property} ${direction}`).toEqual(expected);
      }
    }
  });

  it('take %, _ and \\ as plain characters outside like', async () => {
    expect(await textsOf({ contains: '%' })).toEqual(['%', 'a%b']);
    expect(await textsOf({ startsWith: '_' })).toEqual(['_']);
    expect(await textsOf({ endsWith: '\\b' })).toEqual(['a\\b']);
    expect(await textsOf({ like: 'a_b' })).toEqual(['a%b', 'a_b', 'a\\b']);
    expect(await textsOf({ like: 'a\\_b' })).toEqual(['a_b']);
    await expect(textsOf({ like: 'a\\' })).rejects.toMatchObject({ code: 'ValidationFailed' });
  });

  it('tell letter case apart unless told to ignore it, and accents always', async () => {
    expect(await textsOf({ contains: 'open' })).toEqual(['open']);
    expect(await textsOf({ like: 'open' })).toEqual(['open']);
    expect(await textsOf({ contains: 'open', ignoreCase: true })).toEqual(['open', 'OPEN']);
    expect(await textsOf({ equals: 'é', ignoreCase: true })).toEqual(['é', 'É']);
    expect(await textsOf({ equals: 'οδος', ignoreCase: true })).toEqual(['ΟΔΟΣ', 'οδος']);
  });

  it('compose from nothing to all rows or none', async () => {
    expect(await inSql(allOf())).toHaveLength(things.length);
    expect(await inSql(anyOf())).toEqual([]);
    expect(await inSql(noneOf())).toHaveLength(things.length);
  });
});
