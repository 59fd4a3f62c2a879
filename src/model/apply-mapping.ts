import { didYouMean } from '../errors/nearest-name.js';
import type { ModelSchema } from './datamodel.js';
import { type Draft, listOf, type MappingScope } from './mapping-scope.js';
import type { EntityMapping } from './mapping.js';
import type { Auditing, Entity, Field, Graph, Inheritance, KeyGeneration, Relation } from './model.js';

const isInteger = (field: Field): boolean => field.scalar === 'int' || field.scalar === 'long';
const isText = (field: Field): boolean => field.scalar === 'string' && !field.enum;
const isInstant = (field: Field): boolean => field.scalar === 'dateTime';

/** Sets on the entity all that names fields and relations; these must all exist by now. */
export function applyMapping(scope: MappingScope, mapping: EntityMapping, model: ModelSchema): void {
  const entity: Draft<Entity> = scope.entity;
  for (const name of Object.keys(mapping.fields ?? {})) scope.field(`fields.${name}`, name);
  for (const name of Object.keys(mapping.relations ?? {})) scope.relation(`relations.${name}`, name);

  entity.keyGeneration = keyGenerationOf(scope, mapping, model);
  entity.naturalKey = naturalKeyOf(scope, listOf(mapping.naturalKey));
  entity.version = scope.fieldThat(
    'version',
    mapping.version,
    'a required Int or BigInt',
    (field) => isInteger(field) && !field.nullable,
  );
  if (entity.version && entity.key.includes(entity.version))
    scope.report('version', 'cannot be part of the key');
  entity.softDelete = scope.fieldThat(
    'softDelete',
    mapping.softDelete,
    'an optional DateTime or a Boolean',
    (field) => field.scalar === 'boolean' || (isInstant(field) && field.nullable),
  );
  entity.auditing = auditingOf(scope, mapping.auditing ?? {});
  const { createdAt, createdBy, modifiedAt, modifiedBy } = entity.auditing;
  for (const field of [entity.softDelete, createdAt, createdBy, modifiedAt, modifiedBy]) {
    if (field) Object.assign(field, { insertable: false, updatable: false });
  }
  entity.owner = mapping.owner === undefined ? undefined : ownerOf(scope, mapping.owner);
  if (mapping.owner !== undefined && mapping.shared)
    scope.report('shared', 'an entity with an owner cannot be shared');
  entity.defaultGraph = graphOf(scope, 'graph', mapping.graph ?? []);
  entity.graphs = new Map(
    Object.entries(mapping.graphs ?? {}).map(([name, paths]) => [
      name,
      graphOf(scope, `graphs.${name}`, paths),
    ]),
  );
  entity.embedded = embeddedOf(scope, mapping.embedded ?? {});
  entity.inheritance = mapping.inheritance && inheritanceOf(scope, mapping.inheritance);
}

function keyGenerationOf(scope: MappingScope, { key }: EntityMapping, model: ModelSchema): KeyGeneration {
  const { entity } = scope;
  const field = entity.key.length === 1 ? entity.key[0] : undefined;
  const declared = model.fields.find(({ name }) => name === field?.name)?.default?.kind;
  const inferred: KeyGeneration = {
    strategy:
      declared === 'autoincrement' || declared === 'dbgenerated'
        ? 'identity'
        : declared === 'uuid'
          ? 'uuid'
          : 'assigned',
  };
  if (!key) return inferred;
  const { strategy } = key;
  const [suits, need] = (
    {
      assigned: [true, ''],
      identity: [inferred.strategy === 'identity', 'with @default(autoincrement())'],
      uuid: [field && isText(field), 'of type String'],
      timeOrdered: [field?.scalar === 'long', 'of type BigInt'],
      sequence: [field && isInteger(field), 'of type Int or BigInt'],
      table: [field && isInteger(field), 'of type Int or BigInt'],
    } as const
  )[strategy];
  if (!suits)
    return scope.report('key.strategy', `"${strategy}" needs a key of one field ${need}`) ?? inferred;
  if (strategy === 'sequence' || strategy === 'table') {
    return { strategy, name: key.name ?? entity.name, allocationSize: key.allocationSize ?? 50 };
  }
  if (key.name !== undefined || key.allocationSize !== undefined) {
    scope.report('key', 'name and allocationSize apply only to the strategies "sequence" and "table"');
  }
  return { strategy };
}

function naturalKeyOf(scope: MappingScope, names: readonly string[]): Field[] | undefined {
  const fields = names.flatMap((name) => scope.field('naturalKey', name) ?? []);
  if (names.length === 0 || fields.length < names.length) return undefined;
  // A partner's own number is unique with the owner, whom the gateway supplies.
  const covers = (unique: Entity['uniques'][number]): boolean =>
    unique.fields.every((field) => fields.includes(field)) ||
    fields.every((field) => unique.fields.includes(field));
  if (!scope.entity.uniques.some(covers)) {
    scope.report('naturalKey', `needs a unique constraint: add @@unique([${names.join(', ')}]) to the model`);
  }
  return fields;
}

function auditingOf(scope: MappingScope, names: NonNullable<EntityMapping['auditing']>): Auditing {
  return {
    createdAt: scope.fieldThat('auditing.createdAt', names.createdAt, 'a DateTime', isInstant),
    createdBy: scope.fieldThat('auditing.createdBy', names.createdBy, 'a String', isText),
    modifiedAt: scope.fieldThat('auditing.modifiedAt', names.modifiedAt, 'a DateTime', isInstant),
    modifiedBy: scope.fieldThat('auditing.modifiedBy', names.modifiedBy, 'a String', isText),
  };
}

function ownerOf(scope: MappingScope, path: string): Entity['owner'] {
  const steps = path.split('.');
  const via: Relation[] = [];
  for (const step of steps.slice(0, -1)) {
    const relation = scope.relation('owner', step, via.at(-1)?.target);
    if (!relation) return undefined;
    if (relation.collection)
      return scope.report('owner', `"${step}" is a collection, but a row has one owner`);
    via.push(relation);
  }
  const field = scope.field('owner', steps.at(-1) ?? '', via.at(-1)?.target);
  if (!field) return undefined;
  if (!field.list && (field.scalar === 'string' || isInteger(field))) return { via, field };
  return scope.report('owner', `"${field.name}" must be a String, Int or BigInt field`);
}

type GraphDraft = Map<Relation, GraphDraft>;

function graphOf(scope: MappingScope, at: string, paths: readonly string[]): Graph {
  const root: GraphDraft = new Map();
  paths.forEach((path, index) => {
    let [graph, entity] = [root, scope.entity];
    for (const step of path.split('.')) {
      const relation = scope.relation(`${at}[${index}]`, step, entity);
      if (!relation) return;
      const beyond: GraphDraft = graph.get(relation) ?? new Map<Relation, GraphDraft>();
      graph.set(relation, beyond);
      [graph, entity] = [beyond, relation.target];
    }
  });
  return root;
}

const identifier = /^[\p{L}_][\p{L}\p{N}_]*$/u;
const notAnIdentifier = 'a name has only letters, digits and "_", and does not start with a digit';

function embeddedOf(scope: MappingScope, groups: NonNullable<EntityMapping['embedded']>): Entity['embedded'] {
  const { entity } = scope;
  const taken = new Set<Field>();
  const embedded = new Map<string, Map<string, Field>>();
  for (const [group, declared] of Object.entries(groups)) {
    const path = `embedded.${group}`;
    const members = new Map<string, Field>();
    if (!identifier.test(group)) scope.report(path, notAnIdentifier);
    if (entity.fields.has(group) || entity.relations.has(group)) {
      scope.report(path, `${entity.name} already has a field or relation "${group}"`);
    }
    for (const [key, name] of Object.entries<string>(declared as Readonly<Record<string, string>>)) {
      const member = Array.isArray(declared) ? name : key;
      const field = scope.field(path, name);
      if (!field) continue;
      if (!identifier.test(member)) scope.report(`${path}.${member}`, notAnIdentifier);
      else if (entity.key.includes(field)) scope.report(path, `"${name}" is part of the key`);
      else if (taken.has(field)) scope.report(path, `"${name}" is already embedded`);
      else members.set(member, field);
      taken.add(field);
    }
    embedded.set(group, members);
  }
  return embedded;
}

function inheritanceOf(
  scope: MappingScope,
  declared: NonNullable<EntityMapping['inheritance']>,
): Inheritance | undefined {
  const discriminator = scope.fieldThat(
    'inheritance.discriminator',
    declared.discriminator,
    'a required String or enum',
    (field) => field.scalar === 'string' && !field.nullable,
  );
  const values = new Set<string>();
  const subtypes = Object.entries(declared.subtypes).map(([name, { value = name, fields = [] }]) => {
    const path = `inheritance.subtypes.${name}`;
    const allowed = discriminator?.enum;
    if (!identifier.test(name)) scope.report(path, notAnIdentifier);
    if (allowed && !allowed.values.has(value)) {
      scope.report(
        `${path}.value`,
        `${allowed.name} has no value "${value}"${didYouMean(value, allowed.values.keys())}`,
      );
    }
    if (values.has(value)) scope.report(`${path}.value`, `another subtype has the value "${value}"`);
    values.add(value);
    const canBeAbsent = (field: Field): boolean => field.nullable || field.default !== undefined;
    return {
      name,
      value,
      fields: fields.flatMap(
        (field, index) =>
          scope.fieldThat(`${path}.fields[${index}]`, field, 'an optional', canBeAbsent) ?? [],
      ),
    };
  });
  if (subtypes.length === 0) return scope.report('inheritance.subtypes', 'needs at least one subtype');
  return discriminator && { discriminator, subtypes };
}
