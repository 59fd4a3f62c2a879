import { didYouMean } from '../../errors/nearest-name.js';
import { located, QueryError } from '../../persistence/query/query-error.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { elementName, refuseKeys } from './declaration.js';
import type { Declaration } from './declaration.js';
import { derivedMethod } from './derived-method.js';
import { jpqlMethod } from './jpql-method.js';
import { statementOf } from './native-declaration.js';
import { nativeMethod } from './native-method.js';

/** The methods of a repository's `queries`; one with a mistake becomes a problem instead. */
export function declaredQueries(context: RepositoryContext): Method[] {
  const { entity, definition, problems } = context;
  return Object.entries(definition.queries ?? {}).flatMap(([name, query]) => {
    const declaration = { ...query, name };
    let text = name;
    try {
      const jpql = jpqlOf(context, declaration);
      const isNative = (query.sql ?? query.procedure) !== undefined;
      text = isNative ? statementOf(context, declaration) : (jpql ?? name);
      elementName(name);
      return withDistinctInputs(
        isNative ? nativeMethod(context, declaration, text) : treeMethod(context, declaration, jpql),
      );
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      problems.push({ path: `repositories.${entity.name}.queries.${name}`, message: located(error, text) });
      return [];
    }
  });
}

function jpqlOf({ service, entity }: RepositoryContext, declaration: Declaration): string | undefined {
  const { name, jpql, named, sql, procedure } = declaration;
  if ([jpql, named, sql ?? procedure].filter((it) => it !== undefined).length > 1) {
    throw new QueryError('give only one of "jpql", "named" and "sql" or "procedure"');
  }
  if (jpql ?? sql ?? procedure) return jpql;
  const known = new Map(Object.entries(service.namedQueries ?? {}));
  const found = known.get(named ?? `${entity.name}.${name}`);
  if (named !== undefined && found === undefined) {
    throw new QueryError(`no named query "${named}"${didYouMean(named, known.keys())}`);
  }
  return found;
}

function treeMethod(context: RepositoryContext, declaration: Declaration, jpql: string | undefined): Method {
  refuseKeys(
    declaration,
    'a query without "sql" or "procedure"',
    'countQuery',
    'out',
    'result',
    'modifying',
    'unscoped',
  );
  return jpql === undefined ? derivedMethod(context, declaration) : jpqlMethod(context, declaration, jpql);
}

function withDistinctInputs(method: Method): Method {
  const names = method.input.map(({ name }) => name);
  const clash = names.find((name, index) => names.indexOf(name) !== index);
  if (clash)
    throw new QueryError(`"${clash}" is already an element of the request; give the parameter another name`);
  return method;
}
