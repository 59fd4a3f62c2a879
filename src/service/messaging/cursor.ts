import { createCipheriv, createDecipheriv, hash, randomBytes } from 'node:crypto';
import { violationError } from '../../errors/gateway-error.js';
import type { Entity } from '../../model/model.js';
import type { Connection } from '../../persistence/database/database.js';
import { cursorKey, lastPlace, sweptPlace } from '../../store/delivery/changes.js';

/*
 * Places count every partner's changes, so a cursor hides its own. It is one AES block: six bytes of the
 * place, six that name the entity, and four at random, so that not even two equal places can be told.
 */
const cipherName = 'aes-256-ecb';

function markOf({ name }: Entity): Buffer {
  return hash('sha256', name, 'buffer').subarray(0, 6);
}

export async function cursorAt(connection: Connection, entity: Entity, place: number): Promise<string> {
  const block = Buffer.concat([Buffer.alloc(6), markOf(entity), randomBytes(4)]);
  block.writeUIntBE(place, 0, 6);
  const cipher = createCipheriv(cipherName, await cursorKey(connection), null).setAutoPadding(false);
  return cipher.update(block).toString('base64url');
}

/** The place that a partner's cursor stands for; undefined if it sent none. */
export async function placeOf(
  connection: Connection,
  entity: Entity,
  sent: unknown,
): Promise<number | undefined> {
  const cursor = typeof sent === 'string' ? sent.trim() : '';
  if (cursor === '') return undefined;
  if (/^[\w-]{22}$/.test(cursor)) {
    const decipher = createDecipheriv(cipherName, await cursorKey(connection), null).setAutoPadding(false);
    const block = decipher.update(Buffer.from(cursor, 'base64url'));
    const place = block.readUIntBE(0, 6);
    // A cursor is ahead of a database that has been restored from a backup.
    if (markOf(entity).equals(block.subarray(6, 12)) && place <= (await lastPlace(connection))) return place;
  }
  const message = `is not a cursor that this service gave for ${entity.name}`;
  throw violationError([{ path: 'cursor', rule: 'cursor', message }]);
}

export async function checkKept(connection: Connection, place: number): Promise<void> {
  if (place >= (await sweptPlace(connection))) return;
  const message =
    'is older than the changes that are kept; get a new one with fromNow, and read the rows again';
  throw violationError([{ path: 'cursor', rule: 'expired', message }], 'NotFound');
}
