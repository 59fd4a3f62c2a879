import type { Test } from '../conditions.js';

export type Operator =
  Test | ('between' | 'isNull' | 'isNotNull' | 'isEmpty' | 'isNotEmpty' | 'isTrue' | 'isFalse');

export type Action = 'find' | 'count' | 'exists' | 'delete';

export const actions: Readonly<Record<string, Action>> = {
  find: 'find',
  read: 'find',
  get: 'find',
  query: 'find',
  search: 'find',
  stream: 'find',
  count: 'count',
  exists: 'exists',
  delete: 'delete',
  remove: 'delete',
};

const spellings: Readonly<Record<Operator, readonly string[]>> = {
  equals: ['', 'Equals'],
  notEquals: ['Not'],
  between: ['Between'],
  lessThan: ['LessThan', 'Before'],
  lessThanOrEqual: ['LessThanEqual'],
  greaterThan: ['GreaterThan', 'After'],
  greaterThanOrEqual: ['GreaterThanEqual'],
  isNull: ['Null'],
  isNotNull: ['NotNull', 'Exists'],
  like: ['Like'],
  notLike: ['NotLike'],
  startsWith: ['StartingWith', 'StartsWith'],
  endsWith: ['EndingWith', 'EndsWith'],
  contains: ['Containing', 'Contains'],
  notContains: ['NotContaining', 'NotContains'],
  in: ['In'],
  notIn: ['NotIn'],
  isEmpty: ['Empty'],
  isNotEmpty: ['NotEmpty'],
  isTrue: ['True'],
  isFalse: ['False'],
};

/** Every keyword, also with `Is` before it, the longest first. */
export const operatorKeywords: readonly (readonly [string, Operator])[] = Object.entries(spellings)
  .flatMap(([operator, words]) =>
    words.flatMap((word) => [word, `Is${word}`].map((it) => [it, operator as Operator] as const)),
  )
  .sort(([one], [other]) => other.length - one.length);
