import type { Connection, Database, Transaction } from '../../persistence/database/database.js';
import { forUpdate, insertRows, optionalText } from '../sql.js';

/**
 * The payload of a `reply` or a `notification` is an envelope. That of a `solicitation` says what to ask,
 * and that of `parts` where the next part of a result starts.
 */
export type MessageKind = 'reply' | 'notification' | 'solicitation' | 'parts';

export interface OutgoingMessage {
  readonly messageId: string;
  readonly service: string;
  readonly partner: string;
  /** The messages of one lane go one at a time, in order. Only the first has a `due_at`. */
  readonly lane?: string;
  readonly kind: MessageKind;
  readonly url: string;
  readonly action: string;
  readonly soapVersion: string;
  readonly traceparent?: string;
  readonly payload: string;
}

export interface ClaimedMessage extends OutgoingMessage {
  readonly id: number;
  /** With the one under way. */
  readonly attempts: number;
}

export interface DueMessage {
  readonly id: number;
  readonly partner: string;
}

const columns = [
  'message_id',
  'service',
  'partner',
  'lane',
  'kind',
  'url',
  'action',
  'soap_version',
  'traceparent',
  'payload',
];

/** Adds messages of one lane, or of none. For a subscription's lane, the caller holds the lock on its row. */
export async function enqueue(transaction: Transaction, messages: readonly OutgoingMessage[]): Promise<void> {
  const now = Date.now();
  for (const it of messages) {
    const { messageId, service, partner, lane, kind, url, action, soapVersion, traceparent, payload } = it;
    const own = [
      messageId,
      service,
      partner,
      lane ?? null,
      kind,
      url,
      action,
      soapVersion,
      traceparent ?? null,
      payload,
    ];
    const row = [...own, now, 0, lane === undefined ? now : null];
    await insertRows(transaction, 'soapgate_outbox', [...columns, 'created_at', 'attempts', 'due_at'], [row]);
  }
  await startLane(transaction, messages[0]?.lane);
}

/** Makes a lane's first message due, unless it is already, or is a dead letter. */
async function startLane(transaction: Transaction, lane: string | undefined): Promise<void> {
  if (lane === undefined) return;
  const [first] = await transaction.query(
    'SELECT id FROM soapgate_outbox WHERE lane = ? ORDER BY id LIMIT 1',
    [lane],
  );
  if (!first) return;
  await transaction.execute(
    'UPDATE soapgate_outbox SET due_at = ? WHERE id = ? AND due_at IS NULL AND dead_at IS NULL',
    [Date.now(), first[0]],
  );
}

/** Takes a message out, and says whether it was still there: of two instances that try, one succeeds. */
export async function removeMessage(
  transaction: Transaction,
  { id, lane }: Pick<ClaimedMessage, 'id' | 'lane'>,
): Promise<boolean> {
  // Without the lock, this and a concurrent `enqueue` could each leave it to the other to start the lane.
  if (lane !== undefined) {
    await transaction.query(`SELECT id FROM soapgate_subscription WHERE id = ?${forUpdate(transaction)}`, [
      lane,
    ]);
  }
  const { count } = await transaction.execute('DELETE FROM soapgate_outbox WHERE id = ?', [id]);
  await startLane(transaction, lane);
  return count > 0;
}

export async function dueMessages(
  database: Database,
  service: string,
  exceptPartners: readonly string[],
): Promise<DueMessage[]> {
  const others = exceptPartners.map(() => ' AND partner <> ?').join('');
  const rows = await database.query(
    `SELECT id, partner FROM soapgate_outbox WHERE service = ? AND due_at <= ?${others} ORDER BY due_at LIMIT 32`,
    [service, Date.now(), ...exceptPartners],
  );
  return rows.map(([id, partner]) => ({ id: Number(id), partner: String(partner) }));
}

/** Reserves a due message for one attempt. If this instance dies, it is due again when the lease ends. */
export function claimMessage(
  database: Database,
  id: number,
  leaseMs: number,
): Promise<ClaimedMessage | undefined> {
  return database.transaction(async (transaction) => {
    const now = Date.now();
    const { count } = await transaction.execute(
      'UPDATE soapgate_outbox SET due_at = ?, attempts = attempts + 1 WHERE id = ? AND due_at <= ?',
      [now + leaseMs, id, now],
    );
    if (count === 0) return undefined;
    const [row = []] = await transaction.query(
      `SELECT attempts, ${columns.join(', ')} FROM soapgate_outbox WHERE id = ?`,
      [id],
    );
    const [
      attempts,
      messageId,
      service,
      partner,
      lane,
      kind,
      url,
      action,
      soapVersion,
      traceparent,
      payload,
    ] = row;
    return {
      id,
      attempts: Number(attempts),
      messageId: String(messageId),
      service: String(service),
      partner: String(partner),
      lane: optionalText(lane),
      kind: kind as MessageKind,
      url: String(url),
      action: String(action),
      soapVersion: String(soapVersion),
      traceparent: optionalText(traceparent),
      payload: String(payload),
    };
  });
}

/** Ends an attempt that failed. Without a time for the next, the message is a dead letter. */
export async function failMessage(
  database: Database,
  { id, attempts }: ClaimedMessage,
  reason: string,
  dueAt: number | undefined,
): Promise<void> {
  await database.execute(
    'UPDATE soapgate_outbox SET due_at = ?, dead_at = ?, last_error = ? WHERE id = ? AND attempts = ?',
    [
      dueAt ?? null,
      dueAt === undefined ? Date.now() : null,
      reason.replaceAll('\0', '').slice(0, 1000),
      id,
      attempts,
    ],
  );
}

/** Gives back an attempt that the gateway itself broke off. */
export async function releaseMessage(database: Database, { id, attempts }: ClaimedMessage): Promise<void> {
  const sql = 'UPDATE soapgate_outbox SET due_at = ?, attempts = attempts - 1 WHERE id = ? AND attempts = ?';
  await database.execute(sql, [Date.now(), id, attempts]);
}

export async function countWaitingReplies(connection: Connection, partner: string): Promise<number> {
  const sql = "SELECT COUNT(*) FROM soapgate_outbox WHERE partner = ? AND kind = 'reply'";
  return Number((await connection.query(sql, [partner]))[0]?.[0]);
}

/** `waiting` leaves out the dead letters, but not the messages behind them. */
export async function outboxDepth(
  connection: Connection,
  deadline?: number,
): Promise<{ waiting: number; dead: number }> {
  const [[all, dead] = []] = await connection.query(
    'SELECT COUNT(*), COUNT(dead_at) FROM soapgate_outbox',
    [],
    deadline,
  );
  return { waiting: Number(all) - Number(dead), dead: Number(dead) };
}
