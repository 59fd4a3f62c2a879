import type { ColumnType } from '../../../model/model.js';
import type { ArithmeticOperator, Binder, Comparison, FunctionName } from '../tree.js';
import type { Slots } from './slots.js';

/** The places to which a quotient of decimals is rounded. */
export const quotientScale = 10;

export type Writer = (value: unknown) => unknown;
export type FunctionTable = Readonly<Record<FunctionName, (...args: string[]) => string>>;

export interface ListOperand {
  readonly sql: string;
  readonly type: ColumnType;
  readonly write: Writer;
  /** The operand is a bare column, compared as the database compares that column. */
  readonly native: boolean;
}

/** What one database needs to be told, in order to give the answer that the others give. */
export interface Syntax {
  /** Wraps the dialect's writer where a parameter of a query differs from a stored value. */
  writer(type: ColumnType, stored: Writer): Writer;
  placeholder(slot: string, type: ColumnType): string;
  /** A text constant, written without a quote, backslash or question mark of its own. */
  escapedText(value: string): string;
  /** The form in which exactly the equal values are equal, and which functions take. */
  canonical(sql: string, type: ColumnType): string;
  /** From the canonical form, the one to compare; `ordered` for `<` and sorting. */
  comparable(sql: string, type: ColumnType, place: { ordered: boolean; column: boolean }): string;
  /**
   * How a column is tested for equality: bare, in canonical form, or `both` where the bare test can use an
   * index but also matches text that differs.
   */
  equality(type: ColumnType): 'native' | 'canonical' | 'both';
  among(
    operands: readonly ListOperand[],
    tuples: Binder<readonly (readonly unknown[])[]>,
    slots: Slots,
  ): string;
  /** For a subquery whose column is named `c0`. */
  any(left: string, operator: Comparison, subquery: string): string;
  like(text: string, pattern: string, escape: string | undefined): string;
  arithmetic(left: string, operator: ArithmeticOperator, right: string, type: ColumnType): string;
  sum(argument: string, type: ColumnType): string;
  readonly functions: FunctionTable;
  /** Replacements for a function whose result is a decimal. */
  readonly decimalFunctions?: Partial<FunctionTable>;
  /** Replacements for the least and the greatest of computed decimals. */
  readonly decimalExtremes?: { readonly min: string; readonly max: string };
  /** Whether a grouped query may select only what GROUP BY spells the same way. */
  readonly strictGrouping: boolean;
  /** Whether HAVING cannot see the columns inside an expression of GROUP BY. */
  readonly havingHidesColumns?: boolean;
  /** Whether a placeholder has a number, so that it can be used twice. */
  readonly numbersPlaceholders?: boolean;
  /** Whether NULL sorts last unless told otherwise. */
  readonly nullsLast: boolean;
  lock(alias: string): string;
  /** A condition on a source that stops the statement past its deadline, where nothing else can. */
  watch?(column: string, deadline: string): string;
}

export const standardFunctions = {
  replace: (text, from, to) => `replace(${text}, ${from}, ${to})`,
  coalesce: (...args) => `coalesce(${args.join(', ')})`,
  abs: (value) => `abs(${value})`,
  sign: (value) => `sign(${value})`,
  mod: (value, by) => `(${value} % nullif(${by}, 0))`,
  ceiling: (value) => `ceiling(${value})`,
  floor: (value) => `floor(${value})`,
  sqrt: (value) => `sqrt(${value})`,
  power: (value, exponent) => `power(${value}, ${exponent})`,
  exp: (value) => `exp(${value})`,
  ln: (value) => `ln(${value})`,
} satisfies Partial<FunctionTable>;

export function standardAny(left: string, operator: Comparison, subquery: string): string {
  return `${left} ${operator === '=' ? 'IN' : `${operator} ANY`} (${subquery})`;
}

export function tuple(parts: readonly string[]): string {
  return parts.length === 1 ? parts.join('') : `(${parts.join(', ')})`;
}
