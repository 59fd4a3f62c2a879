import { GatewayError } from '../../errors/gateway-error.js';
import type { Field } from '../../model/model.js';
import { canonicalDecimal, Decimal } from '../../values/decimal.js';
import type { Row } from '../../values/scalar.js';
import type { Persistence } from '../persistence.js';
import type { Session } from '../session.js';
import type { Query } from './query.js';

/** A delete, or an update of `assigned`. The query selects the entity, then each field's new value. */
export interface Bulk {
  readonly query: Query;
  readonly assigned?: readonly Field[];
  readonly top?: number;
}

/** Locks the rows and hands them to the writer, so that each is checked, versioned and audited as one alone. */
export async function runBulk(
  { reader, writer }: Persistence,
  session: Session,
  { query, assigned, top = Infinity }: Bulk,
  args: Row,
  mostRows: number,
): Promise<number> {
  const entity = query.select.from[0]?.source.entity;
  const { rows } = await reader.run(session, query, args, { limit: Math.min(top, mostRows + 1), raw: true });
  if (rows.length > mostRows) {
    throw new GatewayError(
      'LimitExceeded',
      `This would change more rows than the limit entities (${mostRows})`,
    );
  }
  if (!entity || rows.length === 0) return 0;
  if (!assigned)
    return writer.remove(
      session,
      entity,
      rows.map(([row]) => row as Row),
    );
  const updates = rows.map(([stored, ...values]) => ({
    stored: stored as Row,
    values: Object.fromEntries(assigned.map((field, index) => [field.name, asValueOf(field, values[index])])),
  }));
  await writer.updateRows(session, entity, updates);
  return rows.length;
}

/** Arithmetic may give another kind of number than the field holds. */
function asValueOf({ scalar, list }: Field, value: unknown): unknown {
  if (value === null || list) return value;
  if (scalar === 'int' || scalar === 'double') return Number(value);
  if (scalar === 'long') return BigInt(value as number | bigint);
  return scalar === 'decimal' ? canonicalDecimal(new Decimal(value as string).toFixed()) : value;
}
