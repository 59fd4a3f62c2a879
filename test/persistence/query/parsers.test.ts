import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { derive } from '../../../src/persistence/query/derived/derive.js';
import { operatorKeywords } from '../../../src/persistence/query/derived/keywords.js';
import { parseMethodName } from '../../../src/persistence/query/derived/method-name.js';
import { checkJpql } from '../../../src/persistence/query/jpql/check.js';
import { located, QueryError } from '../../../src/persistence/query/query-error.js';
import { buildFixture } from '../../support/fixture.js';
import { parameterTypes, randomJpql } from './random-jpql.js';
import { schema } from './things.js';

const awkward = `
model Order {
  id          Int     @id
  orderId     Int
  origin      String
  notes       String?
  android     Boolean
  checkIn     DateTime
  check       String
  termsAndUse String
  description String
  first_name  String
  shopName    String
  shopId      Int
  shop        Shop    @relation(fields: [shopId], references: [id])
}
model Shop {
  id     Int     @id
  name   String
  orders Order[]
}
`;

let model;
beforeAll(async () => void ({ model } = await buildFixture({ schema: schema + awkward })));

function readName(name) {
  const entity = model.entities.get('Order');
  const method = parseMethodName(entity, name);
  return { ...method, ...derive(entity, method, []) };
}
const readJpql = (text) => checkJpql(model, text, parameterTypes);

/** The located mistake, if there is one. Any other error fails the test. */
function mistakeIn(read, text) {
  try {
    read(text);
    return undefined;
  } catch (error) {
    if (!(error instanceof QueryError) || !(error.at >= 0 && error.at <= text.length)) throw error;
    return located(error, text);
  }
}

/** Drops, repeats, replaces and inserts pieces. */
function mutated(texts, boundary, pieces) {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.oneof(fc.constant(''), pieces, fc.nat()));
  return fc.tuple(texts, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([text, edits]) => {
    const parts = text.split(boundary);
    for (const [at, dropped, piece] of edits)
      parts.splice(
        at % (parts.length + 1),
        dropped,
        typeof piece === 'number' ? parts[piece % parts.length] : piece,
      );
    return parts.join('');
  });
}

function survives(read, texts, numRuns) {
  const outcomes = new Set();
  fc.assert(
    fc.property(texts, (text) => void outcomes.add(mistakeIn(read, text) === undefined)),
    { seed: 5, numRuns },
  );
  expect([...outcomes].sort()).toEqual([false, true]);
}

const noise = fc.string({ unit: 'binary', maxLength: 30 });

describe('method names', () => {
  it.each([
    ['findByOrderIdOrOriginOrderByOrderIdDesc', 'orderId equals | origin equals'],
    ['findByNotesNotNullAndAndroidTrue', 'notes isNotNull & android isTrue'],
    ['findByAndroidIsFalse', 'android isFalse'],
    ['findByCheckIn', 'checkIn equals'],
    ['findByCheckIsIn', 'check in'],
    ['findByCheckInIn', 'checkIn in'],
    ['findByTermsAndUseAndDescriptionLike', 'termsAndUse equals & description like'],
    ['findByFirstName', 'first_name equals'],
    ['findByShopName', 'shopName equals'],
    ['findByShop_Name', 'shop.name equals'],
    ['removeOrdersByShopOrdersOriginStartsWith', 'shop.orders.origin startsWith'],
  ])('reads %s', (name, meaning) => {
    const parts = (all) => all.map(({ path, operator }) => `${path.names.join('.')} ${operator}`).join(' & ');
    expect(readName(name).alternatives.map(parts).join(' | ')).toBe(meaning);
  });

  it.each([
    ['findByOrigni', 'column 7: no property "origni"; did you mean "origin"?'],
    ['findByShopNmaeLike', 'column 11: no property "nmae"; did you mean "name"?'],
    ['findByOrderIdContaining', 'column 14: a test of text does not apply to "orderId"'],
    ['findByOriginAnd', 'column 16: expected a property'],
    ['fetchByOrigin', 'column 1: expected one of find, read'],
  ])('places the mistake in %s', (name, message) => expect(mistakeIn(readName, name)).toContain(message));

  it('gives a parse or a located error for random and mutated names', () => {
    const property = fc.constantFrom(
      'OrderId',
      'Origin',
      'Notes',
      'Android',
      'Check',
      'CheckIn',
      'Shop',
      'Shop_Name',
      'ShopOrders',
    );
    const keyword = fc.constantFrom(...operatorKeywords.map(([word]) => word));
    const word = fc.constantFrom(
      'And',
      'Or',
      'OrderBy',
      'Asc',
      'Desc',
      'By',
      'Top0',
      'First9',
      'Distinct',
      'IgnoreCase',
      'AllIgnoreCase',
      '_',
    );
    const names = fc
      .tuple(
        fc.constantFrom('find', 'count', 'deleteTop2'),
        fc.array(fc.tuple(property, keyword), { maxLength: 3 }),
      )
      .map(([verb, parts]) => `${verb}By${parts.map((it) => it.join('')).join('And')}`);
    survives(
      readName,
      fc.oneof(noise, names, mutated(names, /(?=[A-Z])/, fc.oneof(property, keyword, word, noise))),
      2000,
    );
  });

  it.each(['CheckInOr', 'ShopOrders', 'A', 'By'])('ends on a long name of %s', (piece) => {
    for (const length of [480, 1_000_000]) {
      const name = `findBy${piece.repeat(length / piece.length)}X`;
      expect(mistakeIn(readName, name)).toMatch(/^line 1, column \d+/);
    }
  });
});

describe('JPQL text', () => {
  it.each([
    [
      'SELECT t FROM Thing t\nWHERE t.prise > 1',
      'line 2, column 9: no property "prise"; did you mean "price"?',
    ],
    ['SELECT t\r\nFROM Thang t', 'line 2, column 6: no entity "Thang"; did you mean "Thing"?'],
    ['SELECT t FROM Thing t WHERE t.text = 1', 'line 1, column 38: a string and'],
    [
      "SELECT t FROM Thing t WHERE t.size = 'SMAL'",
      'column 38: Size has no value "SMAL"; did you mean "SMALL"?',
    ],
    ['SELECT t.text, COUNT(t) FROM Thing t', 'column 8: "text" must be in GROUP BY'],
    ['SELECT t FROM Thing t WHERE COUNT(t) > 1', 'column 29: COUNT cannot be used here'],
    ["SELECT t FROM Thing t WHERE t.text = 'a", 'column 38: this string is never closed'],
    ['SELECT t FROM Thing t WHERE :a = :b', 'column 29: the type of the parameter "a" cannot be inferred'],
    ['UPDATE Thing t SET t.id = 1', 'column 20: "id" is a key'],
  ])('places the mistake in %j', (text, message) => expect(mistakeIn(readJpql, text)).toContain(message));

  it('gives a parse or a located error for random and mutated text', () => {
    const others = fc.constantFrom(
      'UPDATE Thing t SET t.price = t.price * 2, t.box = :box WHERE t.box.rank > ?1',
      'DELETE FROM Part p WHERE p MEMBER OF p.thing.parts',
      'SELECT NEW a.B(t, b.rank AS r) FROM Thing t JOIN FETCH t.parts LEFT JOIN t.box b ORDER BY r',
    );
    const pieces = fc.constantFrom(
      ...`( ) , . ' { } * - t Thing NULL DISTINCT SELECT FROM JOIN AS 1e999 1.5L ?0 :x __proto__ constructor t.parts t.box COUNT( TYPE(`.split(
        ' ',
      ),
    );
    survives(
      readJpql,
      fc.oneof(noise, mutated(fc.oneof(randomJpql, others), /\b/, fc.oneof(pieces, noise))),
      3000,
    );
  });

  it.each([
    ['parentheses', '('.repeat(20_000)],
    ['negations', `${'NOT '.repeat(10_000)}t.flag`],
    ['sums', `${'1 + '.repeat(10_000)}1 = 1`],
    ['quotes', "'".repeat(40_001)],
    ['ranges of ranges', `${'('.repeat(40)}TRUE${' BETWEEN TRUE AND TRUE)'.repeat(40)}`],
    ['functions that repeat an argument', `${'NULLIF('.repeat(40)}t.id${', 1)'.repeat(40)} = 1`],
    ['text functions that repeat an argument', `${'RIGHT('.repeat(40)}t.text${', 1)'.repeat(40)} = 'a'`],
    ['groups of ranges', `TRUE GROUP BY ${'('.repeat(40)}TRUE${' BETWEEN TRUE AND TRUE)'.repeat(40)}`],
  ])('ends on very many %s', (_, condition) => {
    expect(mistakeIn(readJpql, `SELECT t FROM Thing t WHERE ${condition}`)).toMatch(/^line 1, column \d+/);
  });
});
