import { complex } from '../../contract/types.js';
import type { Element } from '../../contract/types.js';
import { didYouMean } from '../../errors/nearest-name.js';
import type { ColumnType, Entity, Graph } from '../../model/model.js';
import { runBulk } from '../../persistence/query/bulk.js';
import type { Bulk } from '../../persistence/query/bulk.js';
import { long, mayBeNull } from '../../persistence/query/nodes.js';
import { QueryError } from '../../persistence/query/query-error.js';
import type { Output, QueryParameter } from '../../persistence/query/query.js';
import type { Row } from '../../values/scalar.js';
import { namedColumnTypes } from '../declared-type.js';
import type { DeclaredType } from '../declared-type.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { upperFirst } from '../type-names.js';
import type { QueryDefinition } from './definition.js';
import { entitiesNamed, entityItem } from './query-method.js';
import type { Item } from './results.js';

/** One entry of a repository's `queries`. A mistake in it is thrown as a `QueryError`. */
export interface Declaration extends QueryDefinition {
  readonly name: string;
}

export function refuseKeys(declaration: Declaration, what: string, ...keys: (keyof QueryDefinition)[]): void {
  const key = keys.find((it) => declaration[it] !== undefined);
  if (key) throw new QueryError(`"${key}" does not apply to ${what}`);
}

export function elementName(name: string): string {
  if (/^[A-Za-z_][\w.-]*$/.test(name) && name !== '__proto__') return name;
  throw new QueryError(`"${name}" cannot be the name of an XML element`);
}

export function declaredGraph(entity: Entity, { graph: name }: Declaration): Graph {
  const graph = name === undefined ? entity.defaultGraph : entity.graphs.get(name);
  if (!graph) throw new QueryError(`no graph "${name}"${didYouMean(name ?? '', entity.graphs.keys())}`);
  return graph;
}

/** Scalars and enums by name, or lists of them. */
export function declaredValues(
  { model }: RepositoryContext,
  declared: Readonly<Record<string, DeclaredType>> = {},
): QueryParameter[] {
  const known = namedColumnTypes(model);
  return Object.entries(declared).map(([name, stated]) => {
    const list = Array.isArray(stated);
    const single: unknown = list ? stated[0] : stated;
    if (typeof single !== 'string')
      throw new QueryError(`"${name}" must be a scalar, an enum or a list of one`);
    const typeName = single.replace(/\?$/, '');
    const type: ColumnType | undefined = known.get(typeName);
    if (!type) throw new QueryError(`"${name}": no type "${typeName}"${didYouMean(typeName, known.keys())}`);
    return { name, type, list, nullable: single !== typeName };
  });
}

export function parameterElements(
  { types, limits }: RepositoryContext,
  parameters: readonly QueryParameter[],
): Element[] {
  return parameters.map(({ name, type, list, nullable }) => ({
    name: elementName(name),
    type: types.field(type),
    ...(list
      ? { optional: true, repeated: true, limit: { name: 'entities', max: limits.entities } }
      : { optional: nullable, nillable: nullable }),
  }));
}

export function outputItem(context: RepositoryContext, output: Output): Item {
  if (output.kind === 'entity')
    return { ...entityItem(context, output.source.entity), nillable: output.source.optional };
  return valueItem(context, output.expression.type, mayBeNull(output.expression));
}

export function valueItem(
  { types }: RepositoryContext,
  type: ColumnType,
  nillable: boolean | undefined,
): Item {
  const name = upperFirst(type.enum?.name ?? type.scalar) + (type.list ? 'List' : '');
  return { type: types.field(type), typeName: (nillable ? 'Nullable' : '') + name, nillable };
}

/** A row of named values. Two queries that construct one name must agree on what it holds. */
export function recordItem(
  context: RepositoryContext,
  query: string,
  elements: Element[],
  constructs?: string,
): Item {
  const typeName = constructs ? elementName(constructs) : `${context.entity.name}${upperFirst(query)}Row`;
  const type = context.types.named(typeName, (name) => complex(elements, name));
  const shape = (all: readonly Element[] = []): string =>
    JSON.stringify(all.map((it) => [it.name, it.nillable === true, it.type.name ?? it.type]));
  if (shape(type.elements) !== shape(elements))
    throw new QueryError(`"${typeName}" already names another type`);
  return { type, typeName };
}

export function outputElements(context: RepositoryContext, outputs: readonly Output[]): Element[] {
  return outputs.map((output) => {
    const { type, nillable } = outputItem(context, output);
    return { name: elementName(output.name), type, optional: nillable, nillable };
  });
}

/** A write that answers with the number of rows that it changed. */
export function bulkMethod(
  context: RepositoryContext,
  declaration: Declaration,
  parameters: readonly QueryParameter[],
  bulkFor: (input: Row) => Bulk,
): Method {
  refuseKeys(declaration, 'an update or a delete', 'returns', 'graph', 'projection');
  return {
    name: declaration.name,
    documentation: declaration.documentation,
    kind: 'write',
    input: parameterElements(context, parameters),
    output: [{ name: 'result', type: context.types.field(long) }],
    reaches: entitiesNamed(bulkFor({}).query),
    async run(input, session) {
      const count = await runBulk(
        context.persistence,
        session,
        bulkFor(input),
        input,
        context.limits.entities,
      );
      return { result: BigInt(count) };
    },
  };
}
