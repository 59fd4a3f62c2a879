import fc from 'fast-check';
import { expect, it } from 'vitest';
import { digestOf, fromValueJson, toValueJson } from '../../src/store/value-json.js';

it('keeps every kind of value exactly', () => {
  const bytes = fc.uint8Array().map((array) => Buffer.from(array));
  const scalar = fc.oneof(
    fc.string(),
    fc.boolean(),
    fc.double(),
    fc.bigInt(),
    fc.date({ noInvalidDate: true }),
    bytes,
    fc.constant(null),
  );
  const row = fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), fc.oneof(scalar, fc.array(scalar)), {
    noNullPrototype: true,
  });
  fc.assert(
    fc.property(row, (value) => void expect(fromValueJson(toValueJson(value))).toEqual(value)),
    { seed: 1 },
  );
});

it('digests content, not the order of keys', () => {
  expect(digestOf({ a: 1n, b: null })).toBe(digestOf({ b: null, a: 1n }));
  expect(new Set([{ a: 1n }, { a: 1 }, { a: '1' }, { a: null }, {}].map((it) => digestOf(it))).size).toBe(5);
});
