import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { auditPath, Frontier, leafHash, rootFromPath } from '../../../src/store/audit/merkle.js';

const sha256 = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest();

/** RFC 6962 §2.1, as it is written there. */
function treeHash(entries) {
  if (entries.length === 0) return sha256();
  if (entries.length === 1) return sha256(Buffer.of(0), Buffer.from(entries[0]));
  const split = 2 ** Math.ceil(Math.log2(entries.length) - 1);
  return sha256(Buffer.of(1), treeHash(entries.slice(0, split)), treeHash(entries.slice(split)));
}

describe('the Merkle tree', () => {
  const entries = Array.from({ length: 35 }, (_, n) => `récord ${n}`);

  it('has the root that RFC 6962 defines, at every size', () => {
    const tree = new Frontier();
    for (const [size, entry] of entries.entries()) {
      expect(tree.root).toBe(treeHash(entries.slice(0, size)).toString('hex'));
      tree.add(leafHash(entry));
    }
  });

  it('leads from each leaf to the root along its own path, and no other', () => {
    for (const size of [1, 2, 3, 7, 8, 13, 35]) {
      const root = treeHash(entries.slice(0, size)).toString('hex');
      for (let index = 0; index < size; index++) {
        const path = auditPath(index, 0, size).map(([from, to]) =>
          treeHash(entries.slice(from, to)).toString('hex'),
        );
        const leaf = leafHash(entries[index]);
        expect(rootFromPath(leaf, index, size, path)).toBe(root);
        expect(rootFromPath(leaf, index + 1, size, path)).not.toBe(root);
        expect(rootFromPath(leaf, index, size, [...path, root])).toBeUndefined();
      }
    }
  });
});
