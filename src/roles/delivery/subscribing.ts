import { GatewayError, violationError } from '../../errors/gateway-error.js';
import { didYouMean } from '../../errors/nearest-name.js';
import type { Transaction } from '../../persistence/database/database.js';
import { checkKept, placeOf } from '../../service/messaging/cursor.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import { canonicalUrl, isRegistered } from '../../store/delivery/addresses.js';
import { lastPlace, placeChanges } from '../../store/delivery/changes.js';
import { addSubscription, endSubscription, listSubscriptions } from '../../store/delivery/subscriptions.js';
import { digestOf } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import { callerOf } from '../authorization/caller.js';
import type { Call, Exchange } from '../exchange.js';
import type { RoleContext } from '../role-context.js';
import { admitCall, respond } from '../transaction/body.js';
import { commitExchange } from '../transaction/commit.js';
import { readTransactionRequest } from '../transaction/headers.js';

export const notRegistered = "is not an address that the gateway's operator has registered for you";

/** Answers `subscribe`, `unsubscribe` and `subscriptions`. */
export async function manageSubscriptions(exchange: Exchange, context: RoleContext): Promise<void> {
  const { database, service } = context;
  const call = (exchange.call = admitCall(exchange, context) as Call);
  const { name } = call.operation;
  const partner = callerOf(exchange).name;
  if (readTransactionRequest(exchange)) {
    throw new GatewayError(
      'TransactionFailed',
      `${name} cannot be part of a transaction that spans messages.`,
    );
  }
  if (name === 'subscriptions') {
    const own = (await listSubscriptions(database, service.name)).filter((it) => it.partner === partner);
    return respond(exchange, call, { result: own.map((it) => ({ ...it, address: it.url })) });
  }
  if (name === 'subscribe') await placeChanges(database);
  await commitExchange(exchange, context, undefined, async (transaction) => {
    const result =
      name === 'subscribe'
        ? await subscribe(transaction, exchange, context, call.input)
        : await endSubscription(transaction, { id: (call.input.id as string).trim(), partner });
    respond(exchange, call, { result });
  });
}

async function subscribe(
  transaction: Transaction,
  exchange: Exchange,
  { service }: RoleContext,
  input: Row,
): Promise<Row> {
  const { name: partner, role } = callerOf(exchange);
  const { topics } = patternsOf(service);
  const operation = (input.operation as string).trim();
  const topic = topics.get(operation);
  if (!topic) {
    const message = `is not an operation that can be subscribed to${didYouMean(operation.slice(0, 200), topics.keys())}`;
    throw violationError([{ path: 'operation', rule: 'enum', message }]);
  }
  if (!topic.allows(role)) {
    throw new GatewayError('AccessDenied', `The role "${role.name}" may not subscribe to ${operation}.`);
  }
  const url = canonicalUrl(input.address as string);
  if (!url || !(await isRegistered(transaction, partner, url))) {
    throw violationError([{ path: 'address', rule: 'registered', message: notRegistered }], 'AccessDenied');
  }
  const place = (await placeOf(transaction, topic.entity, input.cursor)) ?? (await lastPlace(transaction));
  await checkKept(transaction, place);
  const id = digestOf(service.name, partner, operation, url).slice(0, 32);
  const soapVersion = exchange.version.name;
  await addSubscription(transaction, {
    id,
    service: service.name,
    partner,
    operation,
    url,
    soapVersion,
    place,
    messages: 0,
  });
  return { id, operation, address: url };
}
