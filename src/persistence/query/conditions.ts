import { GatewayError } from '../../errors/gateway-error.js';
import type { Row } from '../../values/scalar.js';
import { compare, isText, not, parameter, text } from './nodes.js';
import { folded, left, length, locate, right, whole } from './text-functions.js';
import type { Binder, Comparison, Expression, Predicate } from './tree.js';

const comparisons = {
  equals: '=',
  notEquals: '<>',
  lessThan: '<',
  lessThanOrEqual: '<=',
  greaterThan: '>',
  greaterThanOrEqual: '>=',
} as const satisfies Record<string, Comparison>;

export const orderTests = ['lessThan', 'lessThanOrEqual', 'greaterThan', 'greaterThanOrEqual'] as const;
export const textTests = ['like', 'notLike', 'startsWith', 'endsWith', 'contains', 'notContains'] as const;

/** The tests of one value that method names, criteria and examples have in common. */
export type Test = keyof typeof comparisons | (typeof textTests)[number] | 'in' | 'notIn';

const longestPattern = 4000;

/** `%`, `_` and `\` are special to `like` and `notLike` only. `in` and `notIn` take an array. */
export function condition(
  operand: Expression,
  test: Test,
  value: Binder,
  ignoreCase: boolean = false,
): Predicate {
  const folds = ignoreCase && isText(operand.type);
  const subject = folds ? folded(operand) : operand;
  const given = (read: Binder): Expression =>
    folds ? folded(parameter(text, read)) : parameter(operand.type, read);
  switch (test) {
    case 'in': {
      const tuples: Binder<unknown[][]> = (args, session) =>
        ((value(args, session) ?? []) as unknown[]).map((it) => [folds ? foldText(it as string) : it]);
      return { kind: 'among', operands: [subject], tuples };
    }
    case 'like':
      return { kind: 'like', text: subject, pattern: given(checkedPattern(value, '\\')), escape: '\\' };
    case 'startsWith':
    case 'endsWith': {
      const part = given(value);
      return compare((test === 'startsWith' ? left : right)(subject, length(part)), '=', part);
    }
    case 'contains':
      return compare(locate(given(value), subject), '>', whole(0));
    case 'notIn':
      return not(condition(operand, 'in', value, ignoreCase));
    case 'notLike':
      return not(condition(operand, 'like', value, ignoreCase));
    case 'notContains':
      return not(condition(operand, 'contains', value, ignoreCase));
    default:
      return compare(subject, comparisons[test], given(value));
  }
}

export function argument(name: string): Binder {
  return (args: Row) => args[name];
}

/** What is wrong with a LIKE pattern, if anything. */
export function patternProblem(pattern: string, escape: string | undefined): string | undefined {
  if (pattern.length > longestPattern) return `a pattern has at most ${longestPattern} characters`;
  let trailing = 0;
  while (escape !== undefined && pattern[pattern.length - 1 - trailing] === escape) trailing++;
  return trailing % 2 === 1
    ? `a pattern cannot end with its escape character "${escape}"; double it`
    : undefined;
}

export function checkedPattern(value: Binder, escape: string | undefined): Binder {
  return (args, session) => {
    const pattern = value(args, session);
    const problem = typeof pattern === 'string' ? patternProblem(pattern, escape) : undefined;
    if (problem) throw new GatewayError('ValidationFailed', problem);
    return pattern;
  };
}

/** As `folded` does in the database. */
function foldText(value: string): string {
  return value.replaceAll('İ', 'i').toLowerCase().replaceAll('ς', 'σ');
}
