import { v5 as uuidV5 } from 'uuid';
import { GatewayError, isRefusal } from '../../errors/gateway-error.js';
import { deliverySettingsOf } from '../../service/delivery-definition.js';
import type { Variant } from '../../service/messaging/patterns.js';
import { canonicalUrl, isRegistered } from '../../store/delivery/addresses.js';
import { countWaitingReplies, enqueue } from '../../store/delivery/outbox.js';
import type { OutgoingMessage } from '../../store/delivery/outbox.js';
import { replyAction } from '../addressing/addressing-role.js';
import { addressingBlocks, newMessageId } from '../addressing/blocks.js';
import { addressingFaults } from '../addressing/faults.js';
import type { Addressing, Endpoint } from '../addressing/properties.js';
import { receiptBlock } from '../audit/headers.js';
import { callerOf } from '../authorization/caller.js';
import type { Exchange } from '../exchange.js';
import { writeBlock } from '../header-blocks.js';
import { writeReply } from '../reply.js';
import type { RoleContext } from '../role-context.js';
import { partMessages } from './parts.js';
import { notRegistered } from './subscribing.js';

/** A request that asks for its reply or its fault to go elsewhere than into the HTTP response. */
interface Routed {
  readonly exchange: Exchange;
  readonly context: RoleContext;
  readonly addressing: Addressing;
  readonly variant: Variant | undefined;
}

/** Checks the request's endpoints, and arranges for its outcome to reach them. */
export async function routeReplies(routed: Routed, onQueued: () => void): Promise<void> {
  const { exchange, context, addressing, variant } = routed;
  const { replyTo, faultTo } = addressing;
  const isAnswered = variant ? variant.part !== undefined : !exchange.operation?.given?.oneWay;
  await checkEndpoints(routed);

  // A write's reply commits with it. The audit role adds its receipt only after that.
  if (isAnswered && replyTo.kind === 'remote') {
    exchange.beforeCommit.push((transaction) => {
      const finished = { ...exchange, responseBlocks: [...exchange.responseBlocks] };
      writeBlock(finished, receiptBlock, { id: exchange.requestId });
      return enqueue(transaction, messagesOf({ ...routed, exchange: finished }, undefined));
    });
  }
  addressing.route = async (fault) => {
    // The sender must hear at once that sending again may succeed.
    if (fault && !isRefusal(fault)) return false;
    const { kind } = fault ? faultTo : replyTo;
    if (kind === 'anonymous' || (!fault && !isAnswered)) return false;
    if (kind === 'none') return true;
    if (fault || !exchange.committed) {
      const messages = messagesOf(routed, fault);
      await context.database.transaction((transaction) => enqueue(transaction, messages));
    }
    onQueued();
    return true;
  };
}

async function checkEndpoints({ exchange, context, addressing }: Routed): Promise<void> {
  const { database, service } = context;
  const { version, replyTo, faultTo } = addressing;
  const partner = callerOf(exchange).name;
  const remote = Object.entries({ ReplyTo: replyTo, FaultTo: faultTo }).filter(
    ([, { kind }]) => kind === 'remote',
  );
  for (const [header, { address }] of remote) {
    const url = canonicalUrl(address);
    if (url && (await isRegistered(database, partner, url))) continue;
    throw addressingFaults(version, exchange.version).invalid(
      header,
      'InvalidAddress',
      `${notRegistered}.`,
      'AccessDenied',
    );
  }
  const { waitingReplies } = deliverySettingsOf(service.definition);
  if (remote.length > 0 && (await countWaitingReplies(database, partner)) >= waitingReplies) {
    const message = `Too many replies are waiting for your receiver: the limit "waitingReplies" is ${waitingReplies}.`;
    throw new GatewayError('LimitExceeded', message);
  }
}

function messagesOf(routed: Routed, fault: GatewayError | undefined): OutgoingMessage[] {
  const { exchange, context, addressing, variant } = routed;
  const caller = callerOf(exchange);
  const to: Endpoint = fault ? addressing.faultTo : addressing.replyTo;
  const relation = { namespace: addressing.version.namespace, to, relatesTo: addressing.messageId };
  // A write that is sent again has the same reply, so the receiver should know it for a repeat.
  const messageId =
    !fault && exchange.transaction
      ? `urn:uuid:${uuidV5(JSON.stringify([caller.name, addressing.messageId, exchange.idempotencyKey]), uuidV5.URL)}`
      : newMessageId();
  const common = {
    messageId,
    service: context.service.name,
    partner: caller.name,
    url: canonicalUrl(to.address) ?? to.address,
    soapVersion: exchange.version.name,
    traceparent: exchange.traceparent,
  };
  if (!fault && variant?.part) {
    const first = { ...relation, operation: variant.name, input: exchange.call?.input ?? {}, number: 1 };
    return partMessages(variant.part, first, exchange.result ?? {}, caller, {
      ...common,
      lane: exchange.requestId,
    });
  }
  const action = replyAction(exchange, context.service, addressing, fault);
  const responseBlocks = [
    ...addressingBlocks({ ...relation, action, messageId }),
    ...exchange.responseBlocks,
  ];
  return [
    { ...common, kind: 'reply', action, payload: writeReply({ ...exchange, responseBlocks }, fault).xml },
  ];
}
