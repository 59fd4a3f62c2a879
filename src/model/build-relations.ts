import type { ModelSchema, RelationSchema } from './datamodel.js';
import { type Draft, listOf, type MappingScope } from './mapping-scope.js';
import type { RelationMapping } from './mapping.js';
import type { Entity, Field, Join, Provider, Relation } from './model.js';

/** One end of a relation. */
export interface Side {
  readonly scope: MappingScope;
  readonly model: ModelSchema;
  readonly schema: RelationSchema;
  readonly mapping: RelationMapping;
}

/** Both directions of one relation, each the other's inverse. */
export function buildRelationPair(near: Side, far: Side, provider: Provider): [Relation, Relation] {
  const [forth, back] = [buildRelation(near, far, provider), buildRelation(far, near, provider)];
  forth.inverse = back;
  back.inverse = forth;
  return [forth, back];
}

export function fieldsNamed(entity: Entity, names: readonly string[]): Field[] {
  return names.flatMap((name) => entity.fields.get(name) ?? []);
}

function buildRelation(near: Side, far: Side, provider: Provider): Draft<Relation> {
  const { schema, mapping, scope } = near;
  const path = `relations.${schema.name}`;
  const kind = schema.list
    ? far.schema.list
      ? 'manyToMany'
      : 'oneToMany'
    : far.schema.list
      ? 'manyToOne'
      : 'oneToOne';
  const cascades = (action: keyof Relation['cascade']): boolean =>
    mapping.cascade === 'all' || (mapping.cascade?.includes(action) ?? false);
  if (mapping.orphanRemoval && far.schema.list) {
    scope.report(`${path}.orphanRemoval`, 'applies only to a one-to-one or one-to-many relation');
  }
  if (mapping.orderBy !== undefined && !schema.list)
    scope.report(`${path}.orderBy`, 'applies only to a collection');
  const relation: Omit<Relation, 'inverse'> = {
    name: schema.name,
    source: scope.entity,
    target: far.scope.entity,
    kind,
    collection: schema.list,
    documentation: schema.documentation,
    join: joinOf(near, far, provider),
    cascade: {
      persist: cascades('persist'),
      merge: cascades('merge'),
      // JPA §2.9: orphan removal implies that removal cascades.
      remove: cascades('remove') || (mapping.orphanRemoval ?? false),
    },
    orphanRemoval: mapping.orphanRemoval ?? false,
    orderBy: orderOf(scope, `${path}.orderBy`, far.scope.entity, listOf(mapping.orderBy)),
    hidden: mapping.hidden ?? false,
  };
  return relation as Relation;
}

function joinOf(near: Side, far: Side, provider: Provider): Join {
  const foreignKey = near.schema.foreignKey ?? far.schema.foreignKey;
  if (foreignKey) {
    const owning = foreignKey === near.schema.foreignKey;
    return {
      kind: 'columns',
      owning,
      sourceFields: fieldsNamed(near.scope.entity, owning ? foreignKey.fields : foreignKey.references),
      targetFields: fieldsNamed(far.scope.entity, owning ? foreignKey.references : foreignKey.fields),
      constraint: foreignKey.name,
      onDelete: foreignKey.onDelete,
    };
  }
  // Prisma puts the model whose name sorts first in column A; in a self relation, the field that does.
  const first =
    near.model === far.model ? near.schema.name < far.schema.name : near.model.name < far.model.name;
  return {
    kind: 'table',
    table: `_${near.schema.relationName}`.slice(
      0,
      { sqlite: undefined, postgresql: 63, mysql: 64 }[provider],
    ),
    tableSchema: (first ? near : far).model.tableSchema,
    sourceColumn: first ? 'A' : 'B',
    targetColumn: first ? 'B' : 'A',
  };
}

function orderOf(
  scope: MappingScope,
  path: string,
  target: Entity,
  terms: readonly string[],
): Relation['orderBy'] {
  const order = terms.flatMap((term) => {
    const [, name, direction] = /^(\S+)(?:\s+(asc|desc))?$/i.exec(term.trim()) ?? [];
    if (name === undefined)
      return scope.report(path, `"${term}" is not a field with an optional asc or desc`) ?? [];
    const field = scope.field(path, name, target);
    return field ? [{ field, descending: direction?.toLowerCase() === 'desc' }] : [];
  });
  const rest = target.key.filter((field) => !order.some((term) => term.field === field));
  return [...order, ...rest.map((field) => ({ field, descending: false }))];
}
