import type { Connection, Transaction } from '../../persistence/database/database.js';
import { claimRow } from '../sql.js';

export interface Subscription {
  /** Also the lane of its messages. */
  readonly id: string;
  readonly service: string;
  readonly partner: string;
  /** The operation of the partner's service that the gateway calls. */
  readonly operation: string;
  readonly url: string;
  readonly soapVersion: string;
  /** In the change log; every change up to here has been turned into messages. */
  readonly place: number;
  /** How many it has had. */
  readonly messages: number;
}

/** Of one service, or of all; with `before`, only those that have not reached that place. */
export async function listSubscriptions(
  connection: Connection,
  ofService?: string,
  before: number = Number.MAX_SAFE_INTEGER,
): Promise<Subscription[]> {
  const rows = await connection.query(
    'SELECT id, service, partner, operation, url, soap_version, place, messages FROM soapgate_subscription WHERE place < ? ORDER BY partner, operation, url',
    [before],
  );
  return rows
    .filter(([, service]) => ofService === undefined || service === ofService)
    .map(([id, service, partner, operation, url, soapVersion, place, messages]) => ({
      id: String(id),
      service: String(service),
      partner: String(partner),
      operation: String(operation),
      url: String(url),
      soapVersion: String(soapVersion),
      place: Number(place),
      messages: Number(messages),
    }));
}

/** One that exists stays as it is. */
export async function addSubscription(
  transaction: Transaction,
  { soapVersion, ...rest }: Subscription,
): Promise<void> {
  await claimRow(transaction, 'soapgate_subscription', { ...rest, soap_version: soapVersion });
}

/** Moves a subscription on and locks its row, unless another instance has moved it first. */
export async function advanceSubscription(
  transaction: Transaction,
  { id, place: from }: Subscription,
  place: number,
  messages: number,
): Promise<boolean> {
  const sql =
    'UPDATE soapgate_subscription SET place = ?, messages = messages + ? WHERE id = ? AND place = ?';
  return (await transaction.execute(sql, [place, messages, id, from])).count > 0;
}

/** Drops its waiting messages too, and says whether there was such a subscription. */
export async function endSubscription(
  transaction: Transaction,
  { id, partner }: Pick<Subscription, 'id' | 'partner'>,
): Promise<boolean> {
  const { count } = await transaction.execute(
    'DELETE FROM soapgate_subscription WHERE id = ? AND partner = ?',
    [id, partner],
  );
  if (count > 0) await transaction.execute('DELETE FROM soapgate_outbox WHERE lane = ?', [id]);
  return count > 0;
}
