import type { ColumnType } from './model.js';

const signed = (bits: bigint): [bigint, bigint] => [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n];
const unsigned = (bits: bigint): [bigint, bigint] => [0n, 2n ** bits - 1n];

const integerRanges = new Map<string, readonly [bigint, bigint]>([
  ['TinyInt', signed(8n)],
  ['SmallInt', signed(16n)],
  ['MediumInt', signed(24n)],
  ['UnsignedTinyInt', unsigned(8n)],
  ['UnsignedSmallInt', unsigned(16n)],
  ['UnsignedMediumInt', unsigned(24n)],
  ['UnsignedInt', unsigned(32n)],
  ['Oid', unsigned(32n)],
  ['UnsignedBigInt', unsigned(64n)],
  ['Year', [1901n, 2155n]],
]);

/** The least and the greatest value of an integer column. */
export function integerRange(type: ColumnType): readonly [bigint, bigint] {
  return integerRanges.get(type.native?.name ?? '') ?? signed(type.scalar === 'int' ? 32n : 64n);
}
