import { v7 as uuidV7 } from 'uuid';
import { escapeText } from '../../xml/escape.js';
import { addressing10 } from './properties.js';
import type { Endpoint } from './properties.js';

export interface MessageProperties {
  /** Of the WS-Addressing version. */
  readonly namespace: string;
  readonly to: Endpoint;
  readonly action: string;
  readonly messageId: string;
  readonly relatesTo?: string;
}

export function newMessageId(): string {
  return `urn:uuid:${uuidV7()}`;
}

/** For a message that answers no request. */
export function unsolicitedBlocks({
  url,
  action,
  messageId,
}: Pick<MessageProperties, 'action' | 'messageId'> & { readonly url: string }): string[] {
  const to: Endpoint = { kind: 'remote', address: url, blocks: [] };
  return addressingBlocks({ namespace: addressing10.namespace, to, action, messageId });
}

/** The header blocks that address a message of the gateway's. */
export function addressingBlocks({
  namespace,
  to,
  action,
  messageId,
  relatesTo,
}: MessageProperties): string[] {
  // 1.0 takes a missing To as anonymous; 2004/08 requires one.
  const implied = to.kind === 'anonymous' && namespace === addressing10.namespace;
  const values = {
    To: implied ? undefined : to.address,
    Action: action,
    MessageID: messageId,
    RelatesTo: relatesTo,
  };
  const own = Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : `<wsa:${name} xmlns:wsa="${namespace}">${escapeText(value)}</wsa:${name}>`,
  );
  return [...own, ...to.blocks];
}
