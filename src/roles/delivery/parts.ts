import { newSession } from '../../persistence/session.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import type { Variant } from '../../service/messaging/patterns.js';
import { writeEnvelope } from '../../soap/envelope.js';
import { enqueue, removeMessage } from '../../store/delivery/outbox.js';
import type { ClaimedMessage, OutgoingMessage } from '../../store/delivery/outbox.js';
import { fromValueJson, toValueJson } from '../../store/value-json.js';
import type { OperationContract } from '../../contract/types.js';
import type { Row } from '../../values/scalar.js';
import { addressingBlocks, newMessageId } from '../addressing/blocks.js';
import type { MessageProperties } from '../addressing/blocks.js';
import { permit } from '../authorization/caller.js';
import type { Caller } from '../authorization/caller.js';
import type { RoleContext } from '../role-context.js';
import { soapVersionNamed } from './transport.js';

/** How to read and address one part of a result. */
interface PartRequest extends Pick<MessageProperties, 'namespace' | 'to' | 'relatesTo'> {
  readonly operation: string;
  /** For `scroll`. */
  readonly input: Row;
  readonly number: number;
}

interface Window {
  readonly content: readonly Row[];
  readonly hasNext: boolean;
  readonly position?: string;
}

/**
 * The message for one part and, behind it in its lane, the request for the next. So a part is read only
 * when the one before it has been delivered, and neither memory nor the outbox holds more than one.
 */
export function partMessages(
  part: OperationContract,
  request: PartRequest,
  answer: Row,
  { role }: Caller,
  template: Omit<OutgoingMessage, 'kind' | 'action' | 'payload'>,
): OutgoingMessage[] {
  const { content, hasNext, position } = answer.result as Window;
  const { number, input } = request;
  const { action } = part;
  const payload = writeEnvelope(
    soapVersionNamed(template.soapVersion),
    addressingBlocks({ ...request, action, messageId: template.messageId }),
    role.codecs.encoder(part.input)({ number, last: !hasNext, content }),
  );
  const message: OutgoingMessage = { ...template, kind: 'reply', action, payload };
  if (!hasNext) return [message];
  const next: PartRequest = { ...request, number: number + 1, input: { ...input, after: position } };
  return [message, { ...message, kind: 'parts', messageId: newMessageId(), payload: toValueJson(next) }];
}

export async function queueNextPart(
  { database, service }: RoleContext,
  message: ClaimedMessage,
  recipient: Caller,
): Promise<void> {
  const request = fromValueJson(message.payload) as PartRequest;
  const variant: Variant | undefined = patternsOf(service).variants.get(request.operation);
  if (!variant?.part) throw new Error(`${service.name} no longer has the operation ${request.operation}`);
  permit(recipient, variant.of);
  const session = newSession(database, recipient, Date.now() + service.limits.runSeconds * 1000);
  const answer = await variant.of.method.run(request.input, session);
  const messages = partMessages(variant.part, request, answer, recipient, message);
  await database.transaction(async (transaction) => {
    if (await removeMessage(transaction, message)) await enqueue(transaction, messages);
  });
}
