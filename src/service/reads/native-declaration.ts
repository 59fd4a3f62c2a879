import type { Entity } from '../../model/model.js';
import { bindingsOf } from '../../persistence/query/native/native-statement.js';
import type { Binding } from '../../persistence/query/native/native-statement.js';
import { entitiesIn, readNative } from '../../persistence/query/native/native-text.js';
import type { NativeText } from '../../persistence/query/native/native-text.js';
import { callOf } from '../../persistence/query/native/procedure.js';
import { located, QueryError } from '../../persistence/query/query-error.js';
import type { QueryParameter } from '../../persistence/query/query.js';
import type { RepositoryContext } from '../repository-context.js';
import { declaredValues } from './declaration.js';
import type { Declaration } from './declaration.js';
import type { NativeSql } from './definition.js';

/** A statement whose parameters are known, and which keeps to its caller's rows or says that it does not. */
export interface Native {
  readonly text: NativeText;
  readonly bindings: ReadonlyMap<string, Binding>;
}

const given = ['owner', 'allRows'];

export function textFor({ model }: RepositoryContext, sql: NativeSql | undefined): string | undefined {
  return typeof sql === 'object' ? sql[model.provider] : sql;
}

/** The parameters that a caller sends. */
export function nativeParameters(context: RepositoryContext, declaration: Declaration): QueryParameter[] {
  return declaredValues(context, declaration.parameters).filter(({ name }) => !given.includes(name));
}

/** The `sql` for the database in use, or else the call of the `procedure`. */
export function statementOf(context: RepositoryContext, declaration: Declaration): string {
  const { procedure, parameters, out, result } = declaration;
  const sql = textFor(context, declaration.sql);
  if (sql !== undefined) return sql;
  if (procedure === undefined) throw new QueryError(`"sql" has no text for ${context.model.provider}`);
  return callOf(context.model, procedure, Object.keys({ ...parameters, ...out }), result !== undefined);
}

export function checkNative(context: RepositoryContext, declaration: Declaration, sql: string): Native {
  const { model, entity } = context;
  const text = readNative(sql, model.provider);
  const resulting =
    typeof declaration.result === 'string' ? model.entities.get(declaration.result) : undefined;
  const touched: Entity[] = [
    entity,
    ...(resulting ? [resulting] : []),
    ...entitiesIn(text, model.entities.values()),
  ];
  const owned = touched.find(({ owner }) => owner);
  if (owned && !declaration.unscoped && !text.uses.some(({ name }) => name === 'owner')) {
    const how =
      textFor(context, declaration.sql) === undefined
        ? 'list "owner" in "parameters"'
        : 'use :owner in the SQL';
    throw new QueryError(`${owned.name} has an owner, so ${how}, or declare "unscoped: true"`);
  }
  return { text, bindings: bindingsOf(nativeParameters(context, declaration), owned?.owner?.field) };
}

/** Places a mistake in a text other than the query's own. */
export function within<T>(key: string, text: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof QueryError ? new QueryError(`${key}: ${located(error, text)}`) : error;
  }
}
