import { isSignedBy } from './keys.js';
import type { ChainedKey, SigningKey } from './keys.js';

/** A signed statement that the first `size` records have this root. */
export interface Checkpoint {
  readonly size: number;
  readonly root: string;
  /** When it was signed, in ISO 8601. */
  readonly time: string;
  /** The signing key's place in the chain, from 0. */
  readonly keyNumber: number;
  /** The whole of it as one word, for logs and command lines. */
  readonly text: string;
}

const form = /soapgate-checkpoint-v1\.(\d{1,15})\.([\da-f]{64})\.(\d{1,15})\.(\d{1,6})\.[\w-]{86}/g;

/** Every checkpoint in a text, such as a line of the log. */
export function findCheckpoints(within: string): Checkpoint[] {
  return Array.from(within.matchAll(form), ([text, size, root = '', time, keyNumber]) => ({
    size: Number(size),
    root,
    time: new Date(Number(time)).toISOString(),
    keyNumber: Number(keyNumber),
    text,
  }));
}

export function signCheckpoint(size: number, root: string, keyNumber: number, key: SigningKey): Checkpoint {
  const now = new Date();
  const statement = `soapgate-checkpoint-v1.${size}.${root}.${now.getTime()}.${keyNumber}`;
  return { size, root, time: now.toISOString(), keyNumber, text: `${statement}.${key.sign(statement)}` };
}

/** Whether the key that it names has signed it; that key may still be a stranger's. */
export function isSigned({ text, keyNumber }: Checkpoint, chain: readonly ChainedKey[]): boolean {
  const dot = text.lastIndexOf('.');
  return isSignedBy(chain[keyNumber]?.publicKey ?? '', text.slice(0, dot), text.slice(dot + 1));
}
