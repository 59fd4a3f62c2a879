import { arithmetic, call, choice, compare, int, literal, long, text } from './nodes.js';
import type { Expression } from './tree.js';

/** What the databases' own functions leave different is settled here, in the tree. */

export function whole(value: number): Expression {
  return literal(int, value);
}

function atLeast(value: Expression, least: number): Expression {
  if (value.kind === 'literal' && value.value !== null) return whole(Math.max(Number(value.value), least));
  return choice(compare(value, '<', whole(least)), whole(least), value);
}

function replaced(value: Expression, from: string, to: string): Expression {
  return call('replace', text, value, literal(text, from), literal(text, to));
}

export function length(value: Expression): Expression {
  return call('length', int, value);
}

/** Counts from 1; a start before that is 1, and a negative count is 0. */
export function substring(value: Expression, start: Expression, count?: Expression): Expression {
  return call('substring', text, value, atLeast(start, 1), ...(count ? [atLeast(count, 0)] : []));
}

export function left(value: Expression, count: Expression): Expression {
  return substring(value, whole(1), count);
}

export function right(value: Expression, count: Expression): Expression {
  const skipped = arithmetic(long, length(value), '-', count);
  return substring(value, arithmetic(long, skipped, '+', whole(1)));
}

/** Where `part` first occurs at or after `start`, or 0. */
export function locate(part: Expression, value: Expression, start?: Expression): Expression {
  if (!start) return call('position', int, part, value);
  const found = locate(part, substring(value, start));
  const skipped = arithmetic(long, atLeast(start, 1), '-', whole(1));
  return choice(compare(found, '=', whole(0)), whole(0), arithmetic(long, found, '+', skipped));
}

/** Letter by letter: of the three, only some treat İ and a final Σ specially. */
export function lower(value: Expression): Expression {
  return call('lower', text, replaced(replaced(value, 'İ', 'i'), 'Σ', 'σ'));
}

/** The form in which text that differs only in letter case is equal. */
export function folded(value: Expression): Expression {
  return replaced(lower(value), 'ς', 'σ');
}
