import { randomUUID } from 'node:crypto';
import { addAdmin, generatePassword } from '../../src/store/admins/admins.js';
import { auditKeys } from '../../src/store/audit/keys.js';
import { sealPending } from '../../src/store/audit/seal.js';
import { claimMessage, enqueue, failMessage } from '../../src/store/delivery/outbox.js';
import { watchSecret } from '../support/secrets.js';

/** Adds an admin or an auditor, and gives what they sign in with. */
export async function hire({ database }, username, role) {
  const password = watchSecret(generatePassword());
  await addAdmin(database, { name: username, role, password });
  return { username, password };
}

export function seal({ database, context }) {
  return sealPending(database, auditKeys(context.secret));
}

export function auditBlock(correlationId, reason) {
  const content = `<correlationId>${correlationId}</correlationId><reason>${reason}</reason>`;
  return `<audit xmlns="http://auditing.example/version1">${content}</audit>`;
}

/** It is of a service that no gateway here serves, so nothing is ever sent. */
export async function addDeadLetter({ database }, partner, url, error) {
  const messageId = `urn:uuid:${randomUUID()}`;
  const message = { messageId, service: 'Other', partner, kind: 'reply', url, action: 'urn:example:reply' };
  await database.transaction((it) => enqueue(it, [{ ...message, soapVersion: '1.1', payload: '<reply/>' }]));
  const [[id]] = await database.query('SELECT id FROM soapgate_outbox WHERE message_id = ?', [messageId]);
  await failMessage(database, await claimMessage(database, Number(id), 1000), error, undefined);
  return messageId;
}
