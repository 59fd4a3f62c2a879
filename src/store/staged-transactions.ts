import type { Connection, Database, Isolation, Transaction } from '../persistence/database/database.js';
import { claimRow, forUpdate, insertRows, optionalNumber, optionalText } from './sql.js';

export type StagedStatus = 'ACTIVE' | 'ROLLBACK_ONLY' | 'COMMITTED' | 'ROLLED_BACK' | 'EXPIRED';

/** The row stays for ever once the transaction has ended, so that its id can never start a new one. */
export interface StagedTransaction {
  readonly id: string;
  readonly status: StagedStatus;
  readonly isolation?: Isolation;
  readonly steps: number;
  readonly bytes: number;
  /** While open, when it expires; afterwards, when its answer is dropped. */
  readonly expiresAt?: number;
  /** How the commit ended, for a repeated one. */
  readonly answer?: string;
}

export interface StagedStep {
  readonly operation: string;
  readonly input: string;
}

export function isOpen({ status }: Pick<StagedTransaction, 'status'>): boolean {
  return status === 'ACTIVE' || status === 'ROLLBACK_ONLY';
}

export async function findStaged(
  connection: Connection,
  id: string,
  lock: string = '',
): Promise<StagedTransaction | undefined> {
  const [row] = await connection.query(
    `SELECT status, isolation_level, steps, bytes, expires_at, answer FROM soapgate_transaction WHERE id = ?${lock}`,
    [id],
  );
  if (!row) return undefined;
  const [status, expiresAt] = [row[0] as StagedStatus, optionalNumber(row[4])];
  return {
    id,
    status: isOpen({ status }) && (expiresAt ?? 0) <= Date.now() ? 'EXPIRED' : status,
    isolation: optionalText(row[1]) as Isolation | undefined,
    steps: Number(row[2]),
    bytes: Number(row[3]),
    expiresAt,
    answer: optionalText(row[5]),
  };
}

/** Locks a transaction's row until `transaction` ends, after making it if there is none. */
export async function lockStaged(
  transaction: Transaction,
  row: { readonly id: string; readonly partner: string; readonly expiresAt: number },
): Promise<StagedTransaction & { readonly isNew: boolean }> {
  const { id, partner, expiresAt } = row;
  const known = await findStaged(transaction, id, forUpdate(transaction));
  if (known) return { ...known, isNew: false };
  const fresh = { id, status: 'ACTIVE', steps: 0, bytes: 0 } as const;
  const isNew = await claimRow(transaction, 'soapgate_transaction', {
    ...fresh,
    partner,
    expires_at: expiresAt,
  });
  return isNew ? { ...fresh, expiresAt, isNew } : lockStaged(transaction, row);
}

/** Any status but `ACTIVE` drops the steps. */
export async function updateStaged(transaction: Transaction, staged: StagedTransaction): Promise<void> {
  const { id, status, isolation, steps, bytes, expiresAt, answer } = staged;
  await transaction.execute(
    'UPDATE soapgate_transaction SET status = ?, isolation_level = ?, steps = ?, bytes = ?, expires_at = ?, answer = ? WHERE id = ?',
    [status, isolation ?? null, steps, bytes, expiresAt ?? null, answer ?? null, id],
  );
  if (status !== 'ACTIVE')
    await transaction.execute('DELETE FROM soapgate_step WHERE transaction_id = ?', [id]);
}

export async function countActive(connection: Connection, partner: string): Promise<number> {
  const [row] = await connection.query(
    "SELECT COUNT(*) FROM soapgate_transaction WHERE partner = ? AND status = 'ACTIVE' AND expires_at > ?",
    [partner, Date.now()],
  );
  return Number(row?.[0]);
}

export async function appendStep(
  transaction: Transaction,
  { id, steps }: StagedTransaction,
  { operation, input }: StagedStep,
): Promise<void> {
  const columns = ['transaction_id', 'position', 'operation', 'input'];
  await insertRows(transaction, 'soapgate_step', columns, [[id, steps, operation, input]]);
}

export async function stagedSteps(transaction: Transaction, id: string): Promise<StagedStep[]> {
  const rows = await transaction.query(
    `SELECT operation, input FROM soapgate_step WHERE transaction_id = ? ORDER BY position${forUpdate(transaction)}`,
    [id],
  );
  return rows.map(([operation, input]) => ({ operation: operation as string, input: input as string }));
}

/** Drops the steps of expired transactions, and answers past their time. */
export async function sweepStaged(database: Database): Promise<void> {
  const due = await database.query('SELECT id FROM soapgate_transaction WHERE expires_at <= ? LIMIT 10000', [
    Date.now(),
  ]);
  for (const [id] of due) {
    await database.transaction(async (transaction) => {
      const staged = await findStaged(transaction, id as string, forUpdate(transaction));
      if (!staged || isOpen(staged) || (staged.expiresAt ?? 0) > Date.now()) return;
      await updateStaged(transaction, { ...staged, expiresAt: undefined, answer: undefined });
    });
  }
}
