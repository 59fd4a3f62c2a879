import { didYouMean } from '../errors/nearest-name.js';
import type { Problem } from '../errors/setup-error.js';
import { applyMapping } from './apply-mapping.js';
import { buildField } from './build-fields.js';
import { buildRelationPair, fieldsNamed, type Side } from './build-relations.js';
import type { Datamodel, ModelSchema, RelationSchema } from './datamodel.js';
import { type Draft, MappingScope } from './mapping-scope.js';
import type { EntityMapping, Mappings } from './mapping.js';
import type { Entity, EnumType, Field, Model, Provider, Relation } from './model.js';

interface Part {
  readonly model: ModelSchema;
  readonly mapping: EntityMapping;
  readonly scope: MappingScope;
  readonly relations: Map<string, Relation>;
}

/** Joins a schema and mappings of the right shape. What is wrong goes to `problems` and is left out. */
export function buildModel(
  datamodel: Datamodel,
  mappings: Mappings,
  provider: Provider,
  problems: Problem[],
): Model {
  const enums = new Map(
    datamodel.enums.map(({ name, documentation, values }) => [
      name,
      { name, documentation, values: new Map(values) },
    ]),
  );
  const parts = new Map(
    datamodel.models.map((model) => [
      model.name,
      partOf(model, own(mappings, model.name) ?? {}, enums, problems),
    ]),
  );
  for (const name of Object.keys(mappings).filter((name) => !parts.has(name))) {
    const message = `the schema has no model "${name}"${didYouMean(name, parts.keys())}`;
    problems.push({ path: `repositories.${name}`, message });
  }
  joinRelations(parts, provider);
  for (const { scope, mapping, model } of parts.values()) applyMapping(scope, mapping, model);
  return { provider, entities: new Map([...parts].map(([name, { scope }]) => [name, scope.entity])) };
}

/** A field may be called `constructor`. */
function own<T>(record: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

function partOf(
  model: ModelSchema,
  mapping: EntityMapping,
  enums: ReadonlyMap<string, EnumType>,
  problems: Problem[],
): Part {
  const fields = new Map<string, Field>();
  const relations = new Map<string, Relation>();
  const entity: Draft<Entity> = {
    name: model.name,
    table: model.table,
    tableSchema: model.tableSchema,
    documentation: model.documentation,
    isView: model.isView,
    fields,
    relations,
    key: [],
    keyGeneration: { strategy: 'assigned' },
    uniques: [],
    auditing: {},
    shared: mapping.shared ?? false,
    defaultGraph: new Map(),
    graphs: new Map(),
    embedded: new Map(),
  };
  const scope = new MappingScope(entity, problems);
  for (const field of model.fields) {
    fields.set(
      field.name,
      buildField(scope, field, enums.get(field.enum ?? ''), own(mapping.fields, field.name) ?? {}),
    );
  }
  entity.key = fieldsNamed(entity, model.key);
  entity.uniques = model.uniques.map(({ name, fields }) => ({ name, fields: fieldsNamed(entity, fields) }));
  return { model, mapping, scope, relations };
}

function joinRelations(parts: ReadonlyMap<string, Part>, provider: Provider): void {
  const built = new Map<RelationSchema, Relation>();
  const side = ({ scope, model, mapping }: Part, schema: RelationSchema): Side => {
    return { scope, model, schema, mapping: own(mapping.relations, schema.name) ?? {} };
  };
  for (const near of parts.values()) {
    for (const schema of near.model.relations) {
      const far = parts.get(schema.target);
      const inverse = far?.model.relations.find(
        (other) =>
          other !== schema && other.relationName === schema.relationName && other.target === near.model.name,
      );
      if (far && inverse && !built.has(schema)) {
        const [forth, back] = buildRelationPair(side(near, schema), side(far, inverse), provider);
        built.set(schema, forth).set(inverse, back);
      }
      const relation = built.get(schema);
      if (relation) near.relations.set(schema.name, relation);
    }
  }
}
