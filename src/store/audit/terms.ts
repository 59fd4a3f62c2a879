import { hash } from 'node:crypto';
import type { RecordDetails, RecordFacts } from './record.js';

const longestTerm = 160;

/** No term is the start of another, so the entries of one term are a range, ordered by record id. */
function term(kind: string, text: string): string {
  const quoted = JSON.stringify(text);
  return kind + (quoted.length <= longestTerm ? quoted : `#${hash('sha256', quoted)}`);
}

export const terms = {
  id: (id: string): string => term('i', id),
  key: (entity: string, key: string): string => term('k', `${entity}/${key}`),
  entity: (entity: string): string => term('e', entity),
  faultCode: (code: string): string => term('f', code),
  admin: (name: string): string => term('a', name),
};

/** A record's rows in `soapgate_audit_index`. A plain read has none. */
export function indexEntries(facts: RecordFacts, { changes = [] }: RecordDetails): string[] {
  const { id, requestId, correlationId, transactionId, idempotencyKey, traceId, target } = facts;
  const found = new Set<string>();
  for (const other of [requestId, correlationId, transactionId, idempotencyKey, traceId, target]) {
    if (other !== undefined && other !== id) found.add(terms.id(other));
  }
  if (facts.faultCode !== undefined) found.add(terms.faultCode(facts.faultCode));
  if (facts.admin !== undefined) found.add(terms.admin(facts.admin));
  for (const entity in facts.entities) found.add(terms.entity(entity));
  for (const { entity, key } of changes) found.add(terms.key(entity, key));
  return Array.from(found, (it) => it + id);
}
