import { SetupError } from '../../errors/setup-error.js';
import type { Connection, Transaction } from '../../persistence/database/database.js';
import { optionalText } from '../sql.js';
import { recordDeliveryAction } from './addresses.js';
import type { DeliveryAdmin } from './addresses.js';
import { removeMessage } from './outbox.js';
import type { MessageKind } from './outbox.js';

/** A message that the gateway has given up on. Instants are epoch milliseconds. */
export interface DeadLetter {
  readonly id: number;
  readonly messageId: string;
  readonly service: string;
  readonly partner: string;
  readonly kind: MessageKind;
  readonly url: string;
  readonly action: string;
  readonly createdAt: number;
  readonly deadAt: number;
  readonly attempts: number;
  /** Why the last attempt failed. */
  readonly error: string;
  /** The later messages of its subscription or result, which wait until it is resent or discarded. */
  readonly behind: number;
}

/** Newest first. `before` is the id of the last one of the previous page. */
export async function listDeadLetters(
  connection: Connection,
  {
    limit = 100,
    before = Number.MAX_SAFE_INTEGER,
  }: { readonly limit?: number; readonly before?: number } = {},
): Promise<DeadLetter[]> {
  const rows = await connection.query(
    'SELECT id, message_id, service, partner, kind, url, action, created_at, dead_at, attempts, last_error, ' +
      '(SELECT COUNT(*) FROM soapgate_outbox later WHERE later.lane = dead.lane AND later.id > dead.id) ' +
      `FROM soapgate_outbox dead WHERE dead_at IS NOT NULL AND id < ? ORDER BY id DESC LIMIT ${Math.trunc(limit)}`,
    [before],
  );
  return rows.map(
    ([id, messageId, service, partner, kind, url, action, createdAt, deadAt, attempts, error, behind]) => ({
      id: Number(id),
      messageId: String(messageId),
      service: String(service),
      partner: String(partner),
      kind: kind as MessageKind,
      url: String(url),
      action: String(action),
      createdAt: Number(createdAt),
      deadAt: Number(deadAt),
      attempts: Number(attempts),
      error: String(error),
      behind: Number(behind),
    }),
  );
}

/** Gives a dead letter all its attempts again, under the same MessageID. */
export function resendDeadLetter(by: DeliveryAdmin, id: number): Promise<void> {
  return settle(by, id, 'outbox.resend', (transaction) =>
    transaction.execute(
      'UPDATE soapgate_outbox SET dead_at = NULL, attempts = 0, due_at = ? WHERE id = ? AND dead_at IS NOT NULL',
      [Date.now(), id],
    ),
  );
}

/** Deletes a dead letter, which lets the messages behind it go. */
export function discardDeadLetter(by: DeliveryAdmin, id: number): Promise<void> {
  return settle(by, id, 'outbox.discard', (transaction, lane) => removeMessage(transaction, { id, lane }));
}

function settle(
  by: DeliveryAdmin,
  id: number,
  action: string,
  work: (transaction: Transaction, lane: string | undefined) => Promise<unknown>,
): Promise<void> {
  return by.database.transaction(async (transaction) => {
    const sql = 'SELECT partner, message_id, lane FROM soapgate_outbox WHERE id = ? AND dead_at IS NOT NULL';
    const [row] = Number.isSafeInteger(id) ? await transaction.query(sql, [id]) : [];
    if (!row) throw new SetupError('There is no such dead letter; it may have been resent or discarded.');
    await work(transaction, optionalText(row[2]));
    await recordDeliveryAction(transaction, by, action, String(row[0]), String(row[1]));
  });
}
