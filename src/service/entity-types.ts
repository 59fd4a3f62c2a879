import { complex, simple } from '../contract/types.js';
import type { ComplexType, Element, Facets, MessageType, SimpleType } from '../contract/types.js';
import type { ColumnType, Entity, EnumType, Field, Graph, Model, Relation } from '../model/model.js';
import type { Row } from '../values/scalar.js';
import type { ServiceDefinition } from './definition.js';
import { createTypeNames, lowerFirst, upperFirst } from './type-names.js';
import type { TypeNames } from './type-names.js';

/** The message types of a service's entities, each made once. */
export interface EntityTypes extends TypeNames {
  /** One type for both directions, so every element is optional. */
  entity(entity: Entity): ComplexType;
  /** Without the field's facets: for parameters and projections. */
  field(type: ColumnType): MessageType;
  key(entity: Entity): MessageType;
  /** The values of a decoded key, in the order of `entity.key`. */
  keyTuple(entity: Entity, id: unknown): unknown[];
  /** A relation is in messages only if a graph or the entity's `relations` names it. */
  exposes(relation: Relation): boolean;
  /** The field, relation or computed field that an element of an entity's type stands for. */
  memberOf(element: Element): { readonly entity: Entity; readonly name: string } | undefined;
  /** The entity that a type describes, if it describes one. */
  entityOf(type: MessageType): Entity | undefined;
}

export function createEntityTypes(service: ServiceDefinition, model: Model): EntityTypes {
  const { namespace } = service;
  const entities = [...model.entities.values()];
  const names = createTypeNames(namespace, entities.flatMap(reservedNames));
  const exposed = exposedRelations(service, entities);
  const byEntity = new Map<Entity, ComplexType>();
  const byType = new Map<MessageType, Entity>();
  const enums = new Map<string, SimpleType>();
  const members = new Map<Element, { entity: Entity; name: string }>();

  function enumType({ name, documentation, values }: EnumType): SimpleType {
    const type = enums.get(name) ?? {
      ...simple('string'),
      name: { namespace, name },
      documentation,
      enumeration: [...values.keys()],
    };
    enums.set(name, type);
    return type;
  }

  function listOf(itemTypeName: string, itemName: string, item: MessageType): MessageType {
    return names.named(`${upperFirst(itemTypeName)}List`, (name) => ({ kind: 'list', name, itemName, item }));
  }

  function field(type: ColumnType): MessageType {
    const item = type.enum ? enumType(type.enum) : simple(type.scalar);
    return type.list ? listOf(type.enum?.name ?? type.scalar, 'item', item) : item;
  }

  function member(entity: Entity, element: Element): Element {
    members.set(element, { entity, name: element.property ?? element.name });
    return element;
  }

  function fieldElement(stored: Field, name: string = stored.name): Element {
    const { entity } = stored;
    const facets = stored.enum || stored.list ? undefined : facetsOf(stored);
    const identifies = entity.key.includes(stored) || entity.version === stored;
    return member(entity, {
      name,
      property: name === stored.name ? undefined : stored.name,
      type: facets ? { ...simple(stored.scalar), facets, facetsCheckedLater: true } : field(stored),
      documentation: stored.documentation,
      optional: true,
      nillable: stored.nullable,
      ignoredOnInput: !stored.insertable && !stored.updatable && !identifies,
      generated: entity.version === stored || (identifies && entity.keyGeneration.strategy !== 'assigned'),
    });
  }

  /** An embedded group stands where its first field does. */
  function fieldElements(entity: Entity, fields: readonly Field[]): Element[] {
    const placed = new Set<string>();
    return fields.flatMap((stored): Element[] => {
      if (stored.hidden) return [];
      const [name, group] = [...entity.embedded].find(([, it]) => [...it.values()].includes(stored)) ?? [];
      if (name === undefined || !group) return [fieldElement(stored)];
      if (placed.has(name)) return [];
      placed.add(name);
      const visible = [...group].filter(([, it]) => !it.hidden);
      const elements = visible.map(([memberName, it]) => fieldElement(it, memberName));
      const type = complex(elements, names.name(entity.name + upperFirst(name)));
      return [
        { name, type, optional: true, nillable: visible.every(([, it]) => it.nullable), flattened: true },
      ];
    });
  }

  function relationElement({ name, source, target, collection, documentation }: Relation): Element {
    const item = entityType(target);
    const type = collection ? listOf(target.name, lowerFirst(target.name), item) : item;
    return member(source, { name, type, documentation, optional: true, nillable: !collection });
  }

  function computedElements(entity: Entity): Element[] {
    return Object.entries(service.repositories[entity.name]?.computed ?? {}).map(([name, { type }]) =>
      member(entity, { name, type: simple(type), optional: true, nillable: true, ignoredOnInput: true }),
    );
  }

  function entityType(entity: Entity): ComplexType {
    const known = byEntity.get(entity);
    if (known) return known;
    const { inheritance, documentation } = entity;
    const type: ComplexType = {
      ...complex([], { namespace, name: entity.name }),
      documentation,
      subtypes: inheritance && { property: inheritance.discriminator.name, byValue: new Map() },
    };
    byEntity.set(entity, type);
    byType.set(type, entity);
    const special = new Set(inheritance?.subtypes.flatMap((subtype) => subtype.fields));
    const ordinary = [...entity.fields.values()].filter((it) => !special.has(it));
    type.elements.push(
      ...fieldElements(entity, ordinary),
      ...computedElements(entity),
      ...[...entity.relations.values()].filter((it) => exposed.has(it)).map(relationElement),
    );
    for (const { name, value, fields } of inheritance?.subtypes ?? []) {
      type.subtypes?.byValue.set(value, {
        ...complex(fieldElements(entity, fields), { namespace, name }),
        base: type,
      });
    }
    return type;
  }

  function key(entity: Entity): MessageType {
    const [only, second] = entity.key;
    if (only && !second) return field(only);
    const elements = entity.key.map((part) => ({ name: part.name, type: field(part) }));
    return names.named(`${entity.name}Key`, (name) => complex(elements, name));
  }

  return {
    ...names,
    entity: entityType,
    field,
    key,
    keyTuple: (entity, id) =>
      entity.key.length === 1 ? [id] : entity.key.map(({ name }) => (id as Row)[name]),
    exposes: (relation) => exposed.has(relation),
    memberOf: (element) => members.get(element),
    entityOf: (type) => byType.get(type),
  };
}

function reservedNames(entity: Entity): string[] {
  return [
    entity.name,
    ...(entity.inheritance?.subtypes.map(({ name }) => name) ?? []),
    ...[...entity.fields.values()].flatMap((field) => field.enum?.name ?? []),
  ];
}

function exposedRelations(service: ServiceDefinition, entities: readonly Entity[]): Set<Relation> {
  const inGraph = (graph: Graph): Relation[] => [...graph].flatMap(([it, next]) => [it, ...inGraph(next)]);
  const named = entities.flatMap((entity) => [
    ...[entity.defaultGraph, ...entity.graphs.values()].flatMap(inGraph),
    ...Object.keys(service.repositories[entity.name]?.relations ?? {}).flatMap(
      (name) => entity.relations.get(name) ?? [],
    ),
  ]);
  return new Set(named.filter((relation) => !relation.hidden));
}

function facetsOf({ scalar, constraints }: Field): Facets | undefined {
  const { minLength, maxLength, pattern, min, max, precision, scale } = constraints;
  const range = { minInclusive: min, maxInclusive: max };
  const byScalar: Partial<Record<Field['scalar'], Facets>> = {
    string: { minLength, maxLength, pattern },
    bytes: { minLength, maxLength },
    int: range,
    long: range,
    double: range,
    decimal: { ...range, totalDigits: precision, fractionDigits: scale },
  };
  const facets = Object.entries(byScalar[scalar] ?? {}).filter(([, value]) => value !== undefined);
  return facets.length > 0 ? Object.fromEntries(facets) : undefined;
}
