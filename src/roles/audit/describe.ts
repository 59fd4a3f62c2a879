import type { GatewayError } from '../../errors/gateway-error.js';
import type { Change } from '../../persistence/session.js';
import type { AuditSettings, EnvelopeChoice } from '../../service/audit-definition.js';
import type { Service } from '../../service/service.js';
import { writeEnvelope } from '../../soap/envelope.js';
import { writeFault } from '../../soap/fault.js';
import type { AuditKeys } from '../../store/audit/keys.js';
import { instantOf } from '../../store/audit/record.js';
import type { RecordDetails, RecordFacts } from '../../store/audit/record.js';
import { bounded } from '../../store/audit/scrub.js';
import { encodeRecord } from '../../store/audit/stored-record.js';
import type { NewRecord } from '../../store/audit/stored-record.js';
import type { Exchange, Step } from '../exchange.js';
import { recordedChange } from './changes.js';
import { createMasking, withoutSignIn } from './masking.js';

/** The `log:audit` header block. */
export interface AuditBlock {
  readonly correlationId?: string;
  readonly reason?: string;
}

/** How a message ended, or is about to. */
export interface Ending {
  readonly block?: AuditBlock;
  readonly fault?: GatewayError;
  /** Whether it ran in a database transaction. */
  readonly isWrite: boolean;
}

/** The message's record, then one for each of its steps. */
export type Describe = (exchange: Exchange, ending: Ending) => [NewRecord, ...NewRecord[]];

const longestId = 1000;
const longestText = 4000;
/** Anyone at all can send these. */
const longestUnauthenticated = 4096;

export function createDescribe(service: Service, settings: AuditSettings, keys: AuditKeys): Describe {
  const masking = createMasking(service.model, settings.mask);

  /** A violation's message may quote the value. */
  function faultMessage({ message, violations }: GatewayError): string {
    if (!violations.some(({ path }) => path.split(/[.[]/).some(masking.isSensitive)))
      return bounded(message, longestText);
    return bounded(
      violations.map(({ path, rule }) => `${path}: breaks the rule "${rule}"`).join('; '),
      longestText,
    );
  }

  function envelopes(exchange: Exchange, { fault, isWrite }: Ending): RecordDetails {
    const { text, envelope, version, requestId, responseBlocks: headerBlocks } = exchange;
    const keeps = (choice: EnvelopeChoice): boolean =>
      choice === 'all' || (choice !== 'none' && fault !== undefined) || (choice === 'writes' && isWrite);
    const most = Math.min(settings.envelopeCharacters, exchange.partner ? Infinity : longestUnauthenticated);
    const kept =
      text !== undefined && keeps(settings.requests)
        ? masking.envelope(text, most, envelope?.body)
        : undefined;
    const request = kept && !exchange.partner ? withoutSignIn(kept) : kept;
    if (!keeps(settings.responses)) return { request };
    const sent = fault
      ? writeFault(version, fault, { requestId, headerBlocks }).xml
      : writeEnvelope(version, headerBlocks, exchange.responseBody);
    // A fault that quotes a sensitive value is told by its masked message alone.
    if (fault && faultMessage(fault) !== bounded(fault.message, longestText)) return { request };
    return { request, response: masking.envelope(sent, most, { start: 0, end: sent.length }) };
  }

  return (exchange, ending) => {
    const { requestId, partner } = exchange;
    const { block, fault } = ending;
    const steps = ownSteps(exchange, fault);
    const changes =
      fault || steps.length === exchange.steps.length ? [] : (exchange.steps.at(-1)?.changes ?? []);
    const facts: RecordFacts = {
      id: requestId,
      time: new Date(instantOf(requestId)).toISOString(),
      kind: 'call',
      requestId,
      service: service.name,
      partner: partner?.name,
      credential: partner?.credential,
      operation: exchange.operation?.name,
      soapVersion: exchange.version.name,
      outcome: fault ? 'fault' : (exchange.outcome ?? 'ok'),
      faultCode: fault?.code,
      durationMs: Math.max(0, Date.now() - exchange.receivedAt),
      correlationId: bounded(block?.correlationId, longestId),
      transactionId: bounded(exchange.transactionId, longestId),
      idempotencyKey: bounded(exchange.idempotencyKey, longestId),
      traceId: exchange.traceId,
      entities: entityCounts(changes),
    };
    const details = (error: GatewayError | undefined, made: readonly Change[]): RecordDetails => ({
      source: bounded(exchange.source, 200),
      claimedPartner: bounded(exchange.claimedPartner, 200),
      reason: bounded(block?.reason, partner ? longestText : longestId),
      faultMessage: error && faultMessage(error),
      changes: made.length > 0 ? made.map(recordedChange) : undefined,
    });
    const ofStep = ({ operation, error, changes: attempted }: Step, index: number): NewRecord => {
      const made = fault || error ? [] : attempted;
      const own: RecordFacts = {
        ...facts,
        id: stepId(requestId, index),
        kind: 'step',
        step: index,
        operation: operation.name,
        outcome: error ? 'fault' : fault ? 'rolledBack' : 'ok',
        faultCode: error?.code,
        durationMs: undefined,
        entities: entityCounts(made),
      };
      return encodeRecord(own, details(error, made), keys.recordTag);
    };
    const whole = Object.assign(details(fault, changes), envelopes(exchange, ending));
    return [encodeRecord(facts, whole, keys.recordTag), ...steps.map(ofStep)];
  };
}

/** The steps that get records of their own. The Body's own method is told by the message's record. */
function ownSteps(
  { steps, operation, transactionId }: Exchange,
  fault: GatewayError | undefined,
): readonly Step[] {
  const endsWithBody = steps.at(-1)?.operation.name === operation?.name;
  // The step that failed a commit may be a staged one of the Body's operation.
  const isUncertain = fault !== undefined && transactionId !== undefined && steps.length > 1;
  return endsWithBody && !isUncertain ? steps.slice(0, -1) : steps;
}

/** Counts up from the message's id in its random end, so that steps sort right after it, in order. */
function stepId(requestId: string, index: number): string {
  const end = (parseInt(requestId.slice(-10), 16) + index + 1) % 2 ** 40;
  return requestId.slice(0, -10) + end.toString(16).padStart(10, '0');
}

export function entityCounts(changes: readonly Change[]): Record<string, number> | undefined {
  if (changes.length === 0) return undefined;
  const counts = new Map<string, number>();
  for (const { entity } of changes) counts.set(entity.name, (counts.get(entity.name) ?? 0) + 1);
  return Object.fromEntries(counts);
}
