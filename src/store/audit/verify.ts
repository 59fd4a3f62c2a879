import type { Connection, Database } from '../../persistence/database/database.js';
import { optionalText } from '../sql.js';
import { forParts } from '../bulk.js';
import { isSigned } from './checkpoint.js';
import type { Checkpoint } from './checkpoint.js';
import { DamagedHead, frontierOf, isOwnHead, readHead } from './head.js';
import type { Head } from './head.js';
import { auditKeys, leadsTo } from './keys.js';
import type { AuditKeys } from './keys.js';
import { leafPages, pagesOf, recordJoin } from './leaves.js';
import type { Leaf } from './leaves.js';
import { Frontier, leafHash, smallestKept, splitOf } from './merkle.js';
import type { Subtree } from './merkle.js';
import { badRecord, claimedFacts, entriesOf, RecordCheck, Tampering } from './record-check.js';
import type { Problem } from './record-check.js';
import { archiveAction, authenticFacts } from './seal.js';
import { searchRecords } from './search.js';
import { findStored, storedColumns, storedRecord } from './stored-record.js';

export interface VerifyOptions {
  /** What to trust: the gateway's secret, or else a public key. */
  readonly secret?: string;
  readonly publicKey?: string;
  /** Kept outside the database; the trail must still hold what each of them signed. */
  readonly checkpoints?: readonly Checkpoint[];
  onProgress?(done: number, total: number): void;
}

export interface Verification {
  /** When it began, in ISO 8601. */
  readonly time: string;
  readonly ok: boolean;
  /** With a problem, these count what was checked before it. `sealed` includes `archived`. */
  readonly sealed: number;
  readonly unsealed: number;
  readonly archived: number;
  readonly erased: number;
  readonly problem?: Problem;
}

/** Checks the whole trail as of one moment, in bounded memory, while calls and sealing go on. */
export function verifyTrail(database: Database, options: VerifyOptions): Promise<Verification> {
  const time = new Date().toISOString();
  return database.snapshot(async (connection) => {
    const run = new Run(connection, options);
    const problem = await run.checkAll().then(
      () => undefined,
      (error: unknown) => {
        if (error instanceof DamagedHead) return { reason: error.message };
        if (error instanceof Tampering) return error.problem;
        throw error;
      },
    );
    const { tree, unsealed, archived, records } = run;
    return { time, ok: !problem, sealed: tree.size, unsealed, archived, erased: records.erased, problem };
  });
}

/** Records before this sequence number may be gone. The record that says so is checked like any other. */
async function archivedBelow(connection: Connection): Promise<number> {
  const { records } = await searchRecords(connection, { operation: archiveAction }, { limit: 1000 });
  return Math.max(
    0,
    ...records.map(
      ({ kind, operation, target }) =>
        (kind === 'admin' && operation === archiveAction && Number(target)) || 0,
    ),
  );
}

class Run {
  readonly tree = new Frontier();
  readonly records: RecordCheck;
  unsealed = 0;
  archived = 0;
  private readonly keys: AuditKeys | undefined;
  private nodes = new Map<number, Subtree & { readonly hash: string }>();

  constructor(
    private readonly connection: Connection,
    private readonly options: VerifyOptions,
  ) {
    this.records = new RecordCheck(connection);
    this.keys = options.secret === undefined ? undefined : auditKeys(options.secret);
  }

  async checkAll(): Promise<void> {
    const head = await readHead(this.connection);
    if (head) this.checkHead(head);
    try {
      await this.checkSealed(head);
      await this.checkUnsealed();
    } finally {
      // A missing entry belongs to an earlier record than whatever ended the walk.
      await this.records.checkIndex();
    }
    if ((await this.count('soapgate_audit')) !== this.records.records) await this.findForgedRecord();
    if ((await this.count('soapgate_audit_index')) !== this.records.entries) await this.findForgedEntry();
  }

  private checkHead(head: Head): void {
    const { checkpoint, chain } = head;
    const { publicKey } = this.options;
    if (this.keys ? !isOwnHead(head, this.keys) : !isSigned(checkpoint, chain)) {
      throw new DamagedHead("The latest checkpoint was not signed with this gateway's key.");
    }
    if (publicKey === undefined ? !this.keys : !leadsTo(chain, publicKey, checkpoint.keyNumber)) {
      throw new DamagedHead(
        'The latest checkpoint was not signed with the trusted key, or one that it endorsed.',
      );
    }
    if (frontierOf(head).root !== checkpoint.root)
      throw new DamagedHead('The stored edge of the tree was changed.');
  }

  private async checkSealed(head: Head | undefined): Promise<void> {
    const { tree, options } = this;
    const size = head?.checkpoint.size ?? 0;
    const mayBeGone = await archivedBelow(this.connection);
    const due = [...(options.checkpoints ?? []), ...(head ? [head.checkpoint] : [])].sort(
      (a, b) => b.size - a.size,
    );
    let vouched = 0;
    const compareRoots = (): void => {
      for (let next = due.at(-1); next?.size === tree.size; next = due.at(-1)) {
        if (next.root !== tree.root)
          throw this.rewritten(vouched, tree.size, `the checkpoint of ${next.time}`);
        vouched = next.size;
        due.pop();
      }
    };
    compareRoots();
    for await (const leaves of leafPages(this.connection)) {
      for (const leaf of leaves) {
        if (leaf.sequence > tree.size && tree.size < size) throw await this.missingLeaf();
        if (leaf.sequence !== tree.size || tree.size >= size)
          throw badRecord(leaf, 'no checkpoint covers it: it was forged');
        await this.checkLeaf(leaf, mayBeGone);
        tree.add(leaf.hash, (subtree, hash) => {
          if (subtree.size >= smallestKept) this.nodes.set(splitOf(subtree), { ...subtree, hash });
        });
        compareRoots();
      }
      await this.checkNodes();
      options.onProgress?.(tree.size, size);
    }
    if (tree.size < size) throw await this.missingLeaf();
    const [latest] = due;
    if (latest) {
      const reason = `the tail was cut off: the checkpoint of ${latest.time} covers ${latest.size} records, and the trail has ${size}`;
      throw badRecord({ sequence: size }, reason);
    }
  }

  private async checkLeaf(leaf: Leaf, mayBeGone: number): Promise<void> {
    const { sequence, hash, stored } = leaf;
    if (this.keys && leaf.tag !== this.keys.leafTag(sequence, hash)) {
      throw badRecord(
        leaf,
        'it is not the record that was sealed at this place: it was moved, rewritten or forged',
      );
    }
    if (!stored) {
      if (sequence >= mayBeGone) throw badRecord(leaf, 'it was deleted');
      this.archived++;
    } else if (leafHash(stored.facts) !== hash || !claimedFacts(stored)) {
      throw badRecord(leaf, 'it is not as it was sealed: it was edited, or swapped with another');
    } else await this.records.check(stored);
  }

  private async checkNodes(): Promise<void> {
    const { connection, nodes } = this;
    this.nodes = new Map();
    const parts = await forParts(connection, [...nodes.keys()], (isIn, parameters) =>
      connection.query(`SELECT split, hash FROM soapgate_audit_node WHERE split ${isIn}`, parameters),
    );
    const stored = new Map(parts.flat().map(([split, hash]) => [Number(split), hash]));
    for (const [split, { start, size, hash }] of nodes) {
      if (stored.get(split) !== hash)
        throw this.rewritten(start, start + size, 'the hash that was stored over them');
    }
  }

  private rewritten(start: number, end: number, what: string): Tampering {
    return new Tampering({ reason: `Records ${start} to ${end - 1} do not match ${what}.` });
  }

  private async missingLeaf(): Promise<Tampering> {
    return badRecord(
      { id: await this.firstUnaccounted(), sequence: this.tree.size },
      'it was deleted from the tree',
    );
  }

  private async checkUnsealed(): Promise<void> {
    const { connection, keys } = this;
    const select = `SELECT s.id, s.tag, ${storedColumns}, (SELECT seq FROM soapgate_audit_leaf WHERE id = s.id) FROM soapgate_audit_pending s ${recordJoin(connection)}`;
    for await (const rows of pagesOf(connection, select, 's.id')) {
      for (const [id, tag, ...cells] of rows) {
        if (cells[0] === null) throw badRecord({ id: id as string }, 'it was deleted before it was sealed');
        const stored = storedRecord(cells);
        if (stored.sequence !== undefined) continue;
        // A public key cannot check a tag.
        const takenOnTrust = !keys && tag !== null && this.options.publicKey !== undefined;
        if (
          !(takenOnTrust
            ? claimedFacts(stored)
            : authenticFacts(stored.id, stored.facts, optionalText(tag), keys))
        ) {
          throw badRecord(
            stored,
            'the gateway did not write it so: it was forged, or edited before it was sealed',
          );
        }
        await this.records.check(stored);
        this.unsealed++;
      }
    }
  }

  private async count(table: string): Promise<number> {
    return Number((await this.connection.query(`SELECT COUNT(*) FROM ${table}`))[0]?.[0]);
  }

  private async firstUnaccounted(): Promise<string | undefined> {
    const notIn = (table: string): string =>
      `NOT EXISTS (SELECT 1 FROM soapgate_audit_${table} x WHERE x.id = a.id)`;
    const sql = `SELECT MIN(a.id) FROM soapgate_audit a WHERE ${notIn('leaf')} AND ${notIn('pending')}`;
    return optionalText((await this.connection.query(sql))[0]?.[0]);
  }

  private async findForgedRecord(): Promise<never> {
    const reason = 'it is neither sealed nor waiting to be: it was forged, or edited before it was sealed';
    throw badRecord({ id: await this.firstUnaccounted() }, reason);
  }

  private async findForgedEntry(): Promise<never> {
    let known: { readonly id: string; readonly entries: Set<string> } | undefined;
    for await (const rows of pagesOf(this.connection, 'SELECT entry FROM soapgate_audit_index', 'entry')) {
      for (const entry of rows.map(([cell]) => cell as string)) {
        const id = entry.slice(-36);
        if (known?.id !== id) {
          const stored = await findStored(this.connection, id);
          known = { id, entries: new Set(stored && entriesOf(stored)) };
        }
        if (!known.entries.has(entry)) throw badRecord({ id }, 'the search index has a forged entry for it');
      }
    }
    throw new Tampering({ reason: 'The search index has entries of no record.' });
  }
}
