import type { IncomingMessage } from 'node:http';
import { GatewayError } from '../../errors/gateway-error.js';
import { newSession } from '../../persistence/session.js';
import type { Session } from '../../persistence/session.js';
import type { RowChange, Solicitation } from '../../service/delivery-definition.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import type { Topic } from '../../service/messaging/patterns.js';
import type { Service } from '../../service/service.js';
import { resultValue } from '../../service/writes/result-value.js';
import { readEnvelope } from '../../soap/envelope.js';
import { checkUnderstood, blocksForNode } from '../../soap/processing.js';
import { appendRecords, newIdentity } from '../../store/audit/append.js';
import { auditKeys } from '../../store/audit/keys.js';
import { encodeRecord } from '../../store/audit/stored-record.js';
import type { NewRecord } from '../../store/audit/stored-record.js';
import { removeMessage } from '../../store/delivery/outbox.js';
import type { ClaimedMessage } from '../../store/delivery/outbox.js';
import { fromValueJson } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import { decodeDocument } from '../../xml/charset.js';
import { expandedName, hasName } from '../../xml/element.js';
import type { XmlElement } from '../../xml/element.js';
import { parseXml } from '../../xml/parse.js';
import { abbreviate } from '../../xml/text.js';
import { unsolicitedBlocks } from '../addressing/blocks.js';
import { addressing10 } from '../addressing/properties.js';
import { recordedChange } from '../audit/changes.js';
import { entityCounts } from '../audit/describe.js';
import type { Caller } from '../authorization/caller.js';
import type { RoleContext } from '../role-context.js';
import { finishWrite } from '../transaction/step.js';
import { trackChanges } from './change-log.js';
import { createSoapClient } from './soap-client.js';
import type { SoapClient } from './soap-client.js';
import { post, soapVersionNamed, statusProblem } from './transport.js';

/** One for all of a service's solicitations, if it has any. */
export function solicitationClient(service: Service): SoapClient | undefined {
  const operations = [...patternsOf(service).topics.values()].filter(({ solicitation }) => solicitation);
  const { name, namespace } = service;
  return operations.length > 0 ? createSoapClient({ name, namespace, operations, headers: [] }) : undefined;
}

/** Solicit-response: asks the partner, and runs the handler in the transaction that ends the message. */
export async function solicit(
  context: RoleContext,
  message: ClaimedMessage,
  recipient: Caller,
  client: SoapClient | undefined,
  signal: AbortSignal,
): Promise<void> {
  const { database, service } = context;
  const { operation, change } = fromValueJson(message.payload) as { operation: string; change: RowChange };
  const topic = patternsOf(service).topics.get(operation);
  if (!client || !topic?.solicitation || !topic.allows(recipient.role)) {
    throw new Error(`${service.name} no longer offers ${operation} to the role "${recipient.role.name}"`);
  }
  const solicitation: Solicitation = topic.solicitation;
  const question = solicitation.request(change);
  if (!question)
    return void (await database.transaction((transaction) => removeMessage(transaction, message)));

  const { codecs } = recipient.role;
  const exact = resultValue({ name: 'request', type: topic.input.type }, question, operation);
  const response = await client({
    url: message.url,
    version: soapVersionNamed(message.soapVersion),
    headerBlocks: unsolicitedBlocks(message),
    body: parseXml(codecs.encoder(topic.input)(exact), service.limits),
    post: (xml) => post(message, xml, signal),
  });
  const answer = codecs.decoder(topic.output)(await readAnswer(response, topic, service)) as Row;

  const deadline = Date.now() + service.limits.runSeconds * 1000;
  const afterCommit = await database.transaction(
    async (transaction) => {
      if (!(await removeMessage(transaction, message))) return [];
      const session = newSession(database, recipient, deadline, transaction);
      const entityManager = service.persistence.writer.entityManager(session);
      // The handler may change what it is given, and a retried transaction runs it again.
      const call = {
        entityManager,
        partner: recipient.name,
        now: session.now,
        change: structuredClone(change),
      };
      await solicitation.onAnswer(structuredClone(answer), call);
      await finishWrite(context, session, operation);
      await trackChanges(context, transaction, [session], message.traceparent);
      await appendRecords(transaction, [recordOf(context, message, operation, session)]);
      return session.afterCommit;
    },
    { deadline },
  );
  for (const task of afterCommit) task();
}

async function readAnswer(
  response: IncomingMessage,
  { output }: Topic,
  { limits }: Service,
): Promise<XmlElement> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > limits.requestBytes)
      throw new Error('The answer is larger than the limit requestBytes');
    chunks.push(chunk);
  }
  const problem = statusProblem(response);
  try {
    const charset = /;\s*charset="?([^\s";]+)/i.exec(response.headers['content-type'] ?? '')?.[1];
    const envelope = readEnvelope(decodeDocument(Buffer.concat(chunks), charset), limits);
    const [element] = envelope.body.children;
    if (element && hasName(element, { namespace: envelope.version.namespace, name: 'Fault' })) {
      const reason = element.children.find(({ name }) => name === 'faultstring' || name === 'Reason');
      throw new Error(`The answer is a fault: ${(reason?.children[0] ?? reason)?.text.slice(0, 500) ?? ''}`);
    }
    if (problem) throw new Error(problem);
    const blocks = blocksForNode(envelope, { soapRoles: new Set(), ultimateReceiver: true });
    checkUnderstood(blocks, ({ namespace }) => namespace === addressing10.namespace);
    if (element && hasName(element, output)) return element;
    const found = element ? abbreviate(expandedName(element)) : 'empty';
    throw new Error(`The answer's Body is ${found}; expected ${expandedName(output)}`);
  } catch (cause) {
    if (!(cause instanceof GatewayError)) throw cause;
    throw new Error(problem ?? `The answer cannot be read: ${cause.message}`, { cause });
  }
}

function recordOf(
  { secret }: RoleContext,
  message: ClaimedMessage,
  operation: string,
  { changes }: Session,
): NewRecord {
  const { service, partner, soapVersion, messageId, traceparent } = message;
  return encodeRecord(
    {
      ...newIdentity(),
      kind: 'call',
      service,
      partner,
      operation,
      soapVersion,
      outcome: 'ok',
      correlationId: messageId,
      traceId: traceparent?.split('-')[1],
      entities: entityCounts(changes),
    },
    { changes: changes.length > 0 ? changes.map(recordedChange) : undefined },
    auditKeys(secret).recordTag,
  );
}
