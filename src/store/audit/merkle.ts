import { hash } from 'node:crypto';

/** The hashing of RFC 6962 §2.1. Hashes are lower-case hex. */
export function leafHash(text: string): string {
  return hash('sha256', `\0${text}`);
}

function nodeHash(left: string, right: string): string {
  return hash('sha256', Buffer.from(`01${left}${right}`, 'hex'));
}

/** Leaves `start` to `start + size`, where `size` is a power of two that divides `start`. */
export interface Subtree {
  readonly start: number;
  readonly size: number;
}

/** The right edge of a tree: all that is needed to add leaves and to know the root. */
export class Frontier {
  /** `hashes` are those of `subtreesOf(0, size)`. */
  constructor(
    public size: number = 0,
    readonly hashes: string[] = [],
  ) {}

  /** `onSubtree` is told of each subtree that the leaf completes. */
  add(leaf: string, onSubtree?: (subtree: Subtree, hash: string) => void): void {
    let top = leaf;
    this.size++;
    for (let size = 2; this.size % size === 0; size *= 2) {
      top = nodeHash(this.hashes.pop() ?? '', top);
      onSubtree?.({ start: this.size - size, size }, top);
    }
    this.hashes.push(top);
  }

  get root(): string {
    return this.hashes.length === 0 ? hash('sha256', '') : joinSubtrees(this.hashes);
  }
}

export function joinSubtrees(hashes: readonly string[]): string {
  return hashes.reduceRight((right, left) => nodeHash(left, right));
}

function largestPowerUpTo(count: number): number {
  let power = 1;
  while (power * 2 <= count) power *= 2;
  return power;
}

/** The complete subtrees that make up a node of the tree, largest first. */
export function subtreesOf(start: number, end: number): Subtree[] {
  if (start >= end) return [];
  const size = largestPowerUpTo(end - start);
  return [{ start, size }, ...subtreesOf(start + size, end)];
}

/** The leaves under each hash of a leaf's audit path (RFC 6962 §2.1.1), from the leaf up. */
export function auditPath(index: number, start: number, end: number): [start: number, end: number][] {
  if (end - start <= 1) return [];
  const split = start + largestPowerUpTo(end - start - 1);
  return index < split
    ? [...auditPath(index, start, split), [split, end]]
    : [...auditPath(index, split, end), [start, split]];
}

/** The root that a leaf and its audit path lead to, unless the path has the wrong length. */
export function rootFromPath(
  leaf: string,
  index: number,
  size: number,
  path: readonly string[],
): string | undefined {
  const siblings = auditPath(index, 0, size);
  if (index >= size || siblings.length !== path.length) return undefined;
  return path.reduce(
    (below, sibling, level) =>
      (siblings[level]?.[0] ?? 0) > index ? nodeHash(below, sibling) : nodeHash(sibling, below),
    leaf,
  );
}

/** Subtrees this large are kept in `soapgate_audit_node`; smaller ones are hashed again from their leaves. */
export const smallestKept = 64;

/** A subtree's key in that table: the first leaf of its right half, which no other subtree shares. */
export function splitOf({ start, size }: Subtree): number {
  return start + size / 2;
}
