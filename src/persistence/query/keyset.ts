import { and, compare, isNull, mayBeNull, not, or, parameter } from './nodes.js';
import type { Order, Predicate } from './tree.js';

/** The rows that come after `position` in a total order. */
export function after(order: readonly Order[], position: readonly unknown[]): Predicate {
  const [first, ...rest] = order;
  if (!first) return or();
  const { by, descending } = first;
  const [value, ...further] = position;
  const tied = rest.length > 0 ? after(rest, further) : undefined;
  if (value === null) {
    const ties = tied ? [and(isNull(by), tied)] : [];
    return descending ? or(...ties) : or(not(isNull(by)), ...ties);
  }
  const bound = parameter(by.type, () => value);
  const past = compare(by, descending ? '<' : '>', bound);
  // The plain range in front lets an index start at the position.
  const onward = tied ? and(compare(by, descending ? '<=' : '>=', bound), or(past, tied)) : past;
  return descending && mayBeNull(by) ? or(onward, isNull(by)) : onward;
}
