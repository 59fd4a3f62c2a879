import { complex, simple } from '../../contract/types.js';
import type { Element } from '../../contract/types.js';
import type { Entity } from '../../model/model.js';
import type { Session } from '../../persistence/session.js';
import { createAfterLoad } from '../../persistence/write/lifecycle.js';
import { readChanges } from '../../store/delivery/changes.js';
import type { LoggedAction } from '../../store/delivery/changes.js';
import { fromValueJson } from '../../store/value-json.js';
import type { Row } from '../../values/scalar.js';
import type { RowChange } from '../delivery-definition.js';
import type { RepositoryContext } from '../repository-context.js';

export interface FeedPage {
  readonly changes: readonly { readonly change: RowChange; readonly traceparent?: string }[];
  readonly place: number;
  readonly hasMore: boolean;
}

/** The logged changes of one entity, as the session's partner may see them. */
export type ChangeFeed = (session: Session, after: number, limit: number) => Promise<FeedPage>;

type Context = Pick<RepositoryContext, 'service' | 'model' | 'entity' | 'persistence'>;

/** The same on every database, whichever service maps it. */
export function tableOf({ tableSchema, table }: Entity): string {
  return tableSchema ? `${tableSchema}.${table}` : table;
}

export function changeElement({ entity, types }: Pick<RepositoryContext, 'entity' | 'types'>): Element {
  const action = types.named('ChangeAction', (name) => ({
    ...simple('string'),
    name,
    enumeration: ['CREATED', 'UPDATED', 'DELETED'] satisfies RowChange['action'][],
  }));
  const type = types.named(`${entity.name}Change`, (name) =>
    complex(
      [
        { name: 'action', type: action },
        { name: 'id', type: types.key(entity) },
        { name: 'at', type: simple('dateTime') },
        {
          name: 'entity',
          type: types.entity(entity),
          optional: true,
          documentation: "The row's own fields just after the change, without its relations.",
        },
      ],
      name,
    ),
  );
  return { name: 'change', type, optional: true, repeated: true };
}

export function createChangeFeed({ service, model, entity, persistence }: Context): ChangeFeed {
  const afterLoad = createAfterLoad(model, service.repositories, () => persistence);
  const table = tableOf(entity);
  const idOf = (row: Row): unknown => {
    const parts = entity.key.map(({ name }) => [name, row[name]] as const);
    return parts.length === 1 ? parts[0]?.[1] : Object.fromEntries(parts);
  };
  return async (session, after, limit) => {
    const owner = session.principal.access.scoped && entity.owner ? session.principal.owner : undefined;
    const actions: Record<LoggedAction, RowChange['action']> = {
      insert: 'CREATED',
      update: 'UPDATED',
      delete: 'DELETED',
      enter: owner === undefined ? 'UPDATED' : 'CREATED',
      leave: 'DELETED',
    };
    const page = await readChanges(session.connection, { table, owner }, after, limit);
    const changes = page.changes.map(({ action: logged, changedAt, state, traceparent }) => {
      const [action, row] = [actions[logged], fromValueJson(state) as Row];
      const shown = action === 'DELETED' ? undefined : row;
      return { traceparent, change: { action, id: idOf(row), at: new Date(changedAt), entity: shown } };
    });
    await afterLoad(
      session,
      entity,
      changes.flatMap(({ change }) => (change.entity ? [change.entity] : [])),
    );
    return { ...page, changes };
  };
}
