import { z } from 'zod';
import { closedObject } from '../../errors/shape.js';
import type { Provider } from '../../model/model.js';
import type { CacheDeclaration } from '../../persistence/cache/result-cache.js';
import { declaredTypeShape, type DeclaredType } from '../declared-type.js';

/** One text for every database, or one for each. */
export type NativeSql = string | Partial<Record<Provider, string>>;

/** Without `jpql`, `named`, `sql` or `procedure`, the query is derived from its name. */
export interface QueryDefinition {
  readonly documentation?: string;
  readonly jpql?: string;
  /** A key of the service's `namedQueries`. */
  readonly named?: string;
  readonly sql?: NativeSql;
  /** The name of a stored procedure. `sql` stands in for it on the databases that it has a text for. */
  readonly procedure?: string;
  readonly returns?: 'one' | 'list' | 'page' | 'slice';
  /** The named graph that entities are loaded with, unless the caller picks another. */
  readonly graph?: string;
  /** What a derived query returns in place of entities: property paths, or paths by element name. */
  readonly projection?: readonly string[] | Readonly<Record<string, string>>;
  /** Counts the rows of paged `sql`. */
  readonly countQuery?: NativeSql;
  /** The inputs of `sql` or a `procedure`; for JPQL, those whose type cannot be inferred. */
  readonly parameters?: Readonly<Record<string, DeclaredType>>;
  /** A procedure's OUT parameters. One that is also in `parameters` is INOUT. */
  readonly out?: Readonly<Record<string, DeclaredType>>;
  /** What `sql` or a `procedure` selects: one scalar, an entity, or columns by name. */
  readonly result?: DeclaredType;
  /** The `sql` or `procedure` writes, so it runs in a transaction. */
  readonly modifying?: boolean;
  /** The `sql` or `procedure` may reach every partner's rows, so it need not bind `:owner`. */
  readonly unscoped?: boolean;
}

export interface ReadDefinition {
  readonly queries?: Readonly<Record<string, QueryDefinition>>;
  readonly cache?: CacheDeclaration;
}

export interface ServiceReadDefinition {
  /** JPQL by name. A query called `method` of `Entity` uses `Entity.method` without being told to. */
  readonly namedQueries?: Readonly<Record<string, string>>;
}

const text = z.string().min(1);
const nativeSql = z.union([
  text,
  closedObject({ sqlite: text.optional(), postgresql: text.optional(), mysql: text.optional() }),
]);
const declaredTypes = z.record(z.string(), declaredTypeShape);

const queryShape = closedObject({
  documentation: z.string().optional(),
  jpql: text.optional(),
  named: text.optional(),
  sql: nativeSql.optional(),
  procedure: text.optional(),
  returns: z.enum(['one', 'list', 'page', 'slice']).optional(),
  graph: text.optional(),
  projection: z.union([z.array(text).min(1), z.record(z.string(), text)]).optional(),
  countQuery: nativeSql.optional(),
  parameters: declaredTypes.optional(),
  out: declaredTypes.optional(),
  result: declaredTypeShape.optional(),
  modifying: z.boolean().optional(),
  unscoped: z.boolean().optional(),
});

export const readDefinitionShape = {
  queries: z.record(z.string(), queryShape).optional(),
  cache: z
    .union([
      z.boolean(),
      closedObject({
        maxRows: z.int().positive().optional(),
        maxAgeSeconds: z.number().positive().optional(),
        queries: z.boolean().optional(),
      }),
    ])
    .optional(),
};

export const serviceReadShape = { namedQueries: z.record(z.string(), text).optional() };
