import type { Cells, Database, Transaction } from '../../persistence/database/database.js';
import { optionalText } from '../sql.js';
import { deleteAll, insertAll } from '../bulk.js';
import type { Checkpoint } from './checkpoint.js';
import { frontierOf, signHead, updateHead } from './head.js';
import type { Head } from './head.js';
import type { AuditKeys } from './keys.js';
import { leafHash, smallestKept, splitOf } from './merkle.js';
import { tallyInsertion } from './overview.js';
import type { RecordFacts } from './record.js';
import { parseFacts } from './stored-record.js';

/** The actions that make verification accept a gap, and so need the secret. */
export const eraseAction = 'audit.erase';
export const archiveAction = 'audit.archive';

/** The facts of an unsealed record, if the gateway wrote them. Most admin commands have no secret to tag with. */
export function authenticFacts(
  id: string,
  text: string,
  tag: string | undefined,
  keys: AuditKeys | undefined,
): RecordFacts | undefined {
  try {
    const facts = parseFacts(text);
    const needsNoTag =
      facts.kind === 'admin' && facts.operation !== eraseAction && facts.operation !== archiveAction;
    const isAuthentic =
      tag === undefined ? needsNoTag && facts.partner === undefined : tag === keys?.recordTag(text);
    return isAuthentic && facts.id === id ? facts : undefined;
  } catch {
    return undefined;
  }
}

export interface SealListener {
  onCheckpoint?(checkpoint: Checkpoint): void;
  /** A record was forged, changed or deleted before it was sealed. */
  onRefused?(id: string): void;
}

const mostAtOnce = 2000;

/** Scalar subqueries stay index look-ups whatever the planner believes about the tables' sizes. */
const pendingSql = `SELECT p.id, p.tag, (SELECT facts FROM soapgate_audit WHERE id = p.id), (SELECT seq FROM soapgate_audit_leaf WHERE id = p.id) FROM soapgate_audit_pending p ORDER BY p.id LIMIT ${mostAtOnce}`;

/** Adds the committed records that are not sealed yet to the tree. Any number of instances may call it. */
export async function sealPending(
  database: Database,
  keys: AuditKeys,
  listener: SealListener = {},
  until: number = Infinity,
): Promise<void> {
  if ((await database.query('SELECT id FROM soapgate_audit_pending ORDER BY id LIMIT 1')).length === 0)
    return;
  let pending: Cells[] = [];
  do {
    let refused: string[] = [];
    const { checkpoint } = await updateHead(database, keys, async (transaction, head) => {
      pending = await transaction.query(pendingSql);
      refused = [];
      return pending.length === 0 ? head : seal(transaction, head, pending, keys, refused);
    });
    for (const id of refused) listener.onRefused?.(id);
    if (pending.length > refused.length) listener.onCheckpoint?.(checkpoint);
  } while (pending.length === mostAtOnce && Date.now() < until);
}

async function seal(
  transaction: Transaction,
  head: Head,
  pending: readonly Cells[],
  keys: AuditKeys,
  refused: string[],
): Promise<Head> {
  const tree = frontierOf(head);
  const leaves: (string | number)[][] = [];
  const nodes: (string | number)[][] = [];
  const sealed: RecordFacts[] = [];
  for (const row of pending) {
    const [id, text] = [row[0] as string, optionalText(row[2]) ?? ''];
    const facts = row[3] === null && authenticFacts(id, text, optionalText(row[1]), keys);
    // It stays out of the tree, which is how verification finds it.
    if (!facts) {
      refused.push(id);
      continue;
    }
    const hash = leafHash(text);
    leaves.push([tree.size, id, hash, keys.leafTag(tree.size, hash)]);
    tree.add(hash, (subtree, top) => subtree.size >= smallestKept && nodes.push([splitOf(subtree), top]));
    sealed.push(facts);
  }
  await insertAll(transaction, [
    {
      table: 'soapgate_audit_leaf',
      columns: { seq: 'bigint', id: 'text', hash: 'text', tag: 'text' },
      rows: leaves,
    },
    { table: 'soapgate_audit_node', columns: { split: 'bigint', hash: 'text' }, rows: nodes },
    tallyInsertion(transaction.dialect.provider, sealed),
  ]);
  await deleteAll(
    transaction,
    'soapgate_audit_pending',
    'id',
    pending.map(([id]) => id as string),
  );
  return signHead(tree, head.chain, keys);
}
