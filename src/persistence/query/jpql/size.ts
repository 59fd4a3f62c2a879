import { QueryError } from '../query-error.js';

export const mostNodes = 50_000;

/** These lead out of a query, into the model. */
const outward = new Set(['source', 'type', 'graph']);

/**
 * BETWEEN, NULLIF and the like use an operand twice, so nesting them doubles the SQL at each level.
 * This refuses a tree, parsed or checked, that would be too large once written out.
 */
export function checkSize(tree: object): void {
  const sizes = new Map<object, number>();
  function sizeOf(node: unknown): number {
    if (typeof node !== 'object' || node === null) return 0;
    const size =
      sizes.get(node) ??
      Object.entries(node).reduce((sum, [key, inner]) => sum + (outward.has(key) ? 0 : sizeOf(inner)), 1);
    sizes.set(node, size);
    return size;
  }
  if (sizeOf(tree) > mostNodes) throw new QueryError('the query is too complex', 0);
}
