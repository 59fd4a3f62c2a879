import type { Element } from '../../contract/types.js';
import { didYouMean } from '../../errors/nearest-name.js';
import type { NamedRows } from '../../persistence/database/database.js';
import { cellOf, entitiesOf, recordsOf } from '../../persistence/query/native/native-rows.js';
import type { NativeColumn } from '../../persistence/query/native/native-rows.js';
import { QueryError } from '../../persistence/query/query-error.js';
import type { Session } from '../../persistence/session.js';
import type { Row } from '../../values/scalar.js';
import { namedColumnTypes } from '../declared-type.js';
import type { DeclaredType } from '../declared-type.js';
import type { RepositoryContext } from '../repository-context.js';
import { chosenGraph, graphElements } from './choices.js';
import {
  declaredGraph,
  declaredValues,
  elementName,
  recordItem,
  refuseKeys,
  valueItem,
} from './declaration.js';
import type { Declaration } from './declaration.js';
import { entityItem } from './query-method.js';
import type { Item } from './results.js';

/** What the rows of native SQL are declared to be. */
export interface NativeResult {
  readonly item: Item;
  readonly options: Element[];
  read(found: NamedRows, input: Row, session: Session): unknown[] | Promise<unknown[]>;
}

export function nativeResult(
  context: RepositoryContext,
  declaration: Declaration,
  result: DeclaredType,
): NativeResult {
  const { model, persistence } = context;
  if (Array.isArray(result)) throw new QueryError('"result" describes one row; "returns" says how many');
  const entity = typeof result === 'string' ? model.entities.get(result) : undefined;
  if (entity) {
    if (entity.key.length === 0)
      throw new QueryError(`${entity.name} has no key; declare its columns instead`);
    const graph = declaredGraph(entity, declaration);
    const options = declaration.parameters?.graph ? [] : graphElements(context, entity);
    return {
      item: entityItem(context, entity),
      options,
      read: (found, input, session) =>
        entitiesOf(
          persistence.reader,
          session,
          entity,
          chosenGraph(entity, options.length > 0 ? input : {}, graph),
          found,
        ),
    };
  }
  refuseKeys(declaration, 'a query that does not select an entity', 'graph');
  if (typeof result !== 'string') {
    const columns = declaredColumns(context, result as Record<string, DeclaredType>);
    return {
      item: columnsItem(context, declaration, columns),
      options: [],
      read: (found, _, { connection }) => recordsOf(connection.dialect, columns, found),
    };
  }
  const [known, name] = [namedColumnTypes(model), result.replace(/\?$/, '')];
  const type = known.get(name);
  if (!type)
    throw new QueryError(`no type "${name}"${didYouMean(name, [...known.keys(), ...model.entities.keys()])}`);
  const column = { name: 'result', type, nullable: name !== result };
  return {
    item: valueItem(context, type, column.nullable),
    options: [],
    read: ({ rows }, _, { connection }) => rows.map(cellOf(connection.dialect, column, 0)),
  };
}

export function declaredColumns(
  context: RepositoryContext,
  declared: Readonly<Record<string, DeclaredType>>,
): NativeColumn[] {
  const columns = declaredValues(context, declared);
  const list = columns.find((it) => it.list);
  if (list) throw new QueryError(`"${list.name}" is one value of a row, so it cannot be a list`);
  if (columns.length === 0) throw new QueryError('declare at least one value of the result');
  return columns;
}

export function columnsItem(
  context: RepositoryContext,
  { name }: Declaration,
  columns: readonly NativeColumn[],
): Item {
  const elements = columns.map(({ name: column, type, nullable }) => ({
    name: elementName(column),
    type: context.types.field(type),
    optional: nullable,
    nillable: nullable,
  }));
  return recordItem(context, name, elements);
}
