import type { Entity } from '../../model/model.js';
import type { Database, Transaction } from '../../persistence/database/database.js';
import { fullAccess, newSession } from '../../persistence/session.js';
import type { Change } from '../../persistence/session.js';
import { identityOf, indexRows, pick, tupleOf } from '../../persistence/write/field-values.js';
import { deliverySettingsOf } from '../../service/delivery-definition.js';
import { tableOf } from '../../service/messaging/change-feed.js';
import { patternsOf } from '../../service/messaging/patterns.js';
import { logChanges, sweepChanges } from '../../store/delivery/changes.js';
import type { LoggedAction, NewChange } from '../../store/delivery/changes.js';
import { toValueJson } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import type { RoleContext } from '../role-context.js';

interface Tracking {
  readonly tables: Set<string>;
  keepDays: number;
}

/** The services of a gateway share one log, so a change through any of them reaches the partners of all. */
const trackings = new WeakMap<Database, Tracking>();

export function startTracking(context: RoleContext): void {
  const { database, service } = context;
  const { topics } = patternsOf(service);
  if (topics.size === 0) return;
  const tracking = trackings.get(database) ?? { tables: new Set(), keepDays: 0 };
  if (!trackings.has(database)) {
    trackings.set(database, tracking);
    context.repeat('sweeping the change log', 3_600_000, () =>
      sweepChanges(database, Date.now() - tracking.keepDays * 86_400_000),
    );
  }
  tracking.keepDays = Math.max(tracking.keepDays, deliverySettingsOf(service.definition).keepChangesDays);
  for (const { entity } of topics.values()) tracking.tables.add(tableOf(entity));
}

/** Logs the changes of tracked tables, in the transaction that made them. */
export async function trackChanges(
  context: RoleContext,
  transaction: Transaction,
  steps: readonly { readonly changes: readonly Change[] }[],
  traceparent: string | undefined,
): Promise<void> {
  const tables = trackings.get(context.database)?.tables;
  if (!tables) return;
  const changes = steps.flatMap((step) => step.changes.filter(({ entity }) => tables.has(tableOf(entity))));
  if (changes.length === 0) return;
  const former = await formerOwners(context, transaction, changes.filter(mayChangeOwner));
  const changedAt = Date.now();
  const logged = changes.flatMap((change) => {
    const { entity, key, after, owner } = change;
    const entry = (action: LoggedAction, whose: string | undefined, row: Row): NewChange => ({
      table: tableOf(entity),
      owner: whose,
      action,
      changedAt,
      traceparent,
      state: toValueJson(row),
    });
    if (change.action === 'delete' || !after) return entry('delete', owner, key);
    const row = pick([...entity.fields.values()], after);
    if (change.action !== 'update') return entry('insert', owner, row);
    if (!former.has(change) || former.get(change) === owner) return entry('update', owner, row);
    return [entry('leave', former.get(change), key), entry('enter', owner, row)];
  });
  await logChanges(transaction, logged);
}

/** Whether an update changed the fields where the row's owner path starts. */
function mayChangeOwner({ entity: { owner }, action, before, after }: Change): boolean {
  if (!owner || action !== 'update' || !before || !after) return false;
  const join = owner.via[0]?.join;
  const fields = join?.kind === 'columns' ? join.sourceFields : [owner.field];
  return identityOf(fields, before) !== identityOf(fields, after);
}

async function formerOwners(
  { database, service }: RoleContext,
  transaction: Transaction,
  changes: readonly Change[],
): Promise<Map<Change, string | undefined>> {
  const owners = new Map<Change, string | undefined>();
  for (const entity of new Set<Entity>(changes.map((it) => it.entity))) {
    const { via, field } = entity.owner as NonNullable<Entity['owner']>;
    const session = newSession(database, { name: '', owner: '', access: fullAccess }, Infinity, transaction);
    const own = changes.filter((it) => it.entity === entity);
    let reached = own.map(({ before }) => before);
    for (const { join, target } of via) {
      if (join.kind !== 'columns') continue;
      const { sourceFields, targetFields } = join;
      const keys = reached.flatMap((row) =>
        row && identityOf(sourceFields, row) !== undefined ? [tupleOf(sourceFields, row)] : [],
      );
      const options = { raw: true, includeDeleted: true };
      const index = indexRows(
        targetFields,
        await service.persistence.reader.findBy(session, target, targetFields, keys, options),
      );
      reached = reached.map((row) => row && index.get(identityOf(sourceFields, row)));
    }
    own.forEach((change, index) => owners.set(change, reached[index] && identityOf([field], reached[index])));
  }
  return owners;
}
