import { GatewayError } from '../../errors/gateway-error.js';
import type { Entity, Field } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Transaction } from '../database/database.js';
import type { LoadOptions, Reader } from '../reader.js';
import { fullAccess } from '../session.js';
import type { Access, Session } from '../session.js';
import { indexRows, tupleOf } from './field-values.js';

const ownRows: Access = { ...fullAccess, scoped: true };

function withAccess(session: Session, access: Access): Session {
  return session.principal.access === access
    ? session
    : { ...session, principal: { ...session.principal, access } };
}

export function unscoped(session: Session): Session {
  return withAccess(session, fullAccess);
}

/** The session with its row scope, but without its limits on fields. */
export function withAllFields(session: Session): Session {
  return withAccess(session, session.principal.access.scoped ? ownRows : fullAccess);
}

export function transactionOf({ transaction }: Session): Transaction {
  if (transaction) return transaction;
  throw new GatewayError('TransactionFailed', 'This operation is read-only, and cannot write or lock.');
}

/** The rows, as stored, whose `fields` equal those of a probe. A value that no column could hold finds none. */
export async function findStored(
  reader: Reader,
  session: Session,
  entity: Entity,
  fields: readonly Field[],
  probes: readonly Row[],
  options: LoadOptions,
): Promise<Row[]> {
  if (probes.length === 0) return [];
  const misfits = fields.map((field) => session.connection.dialect.misfit(field));
  const tuples = [...indexRows(fields, probes).values()]
    .map((probe) => tupleOf(fields, probe))
    .filter((tuple) => misfits.every((misfit, index) => misfit(tuple[index]) === undefined));
  if (tuples.length === 0) return [];
  return reader.findBy(withAllFields(session), entity, fields, tuples, { ...options, raw: true });
}
