import { complex, simple } from '../../contract/types.js';
import type { ComplexType, Element, MessageType } from '../../contract/types.js';
import type { Entity, Field, Relation } from '../../model/model.js';
import { criteriaName, testsOf } from '../../persistence/query/criteria/criteria.js';
import { stringTests } from '../../persistence/query/criteria/example.js';
import { isComparable, isText } from '../../persistence/query/nodes.js';
import { isField, isRelation } from '../../persistence/query/paths.js';
import type { RepositoryContext } from '../repository-context.js';
import { upperFirst } from '../type-names.js';
import { offeredProperties } from './choices.js';
import { enumeration, optional, repeated } from './results.js';

/** A type with an element for each property of an entity. */
interface Mirror {
  readonly suffix: string;
  readonly nillable: boolean;
  field(field: Field): MessageType | undefined;
  relation(relation: Relation): MessageType | undefined;
  name(property: string): string;
  extra(self: ComplexType): Element[];
}

/** The type is named before it is filled in, because it may hold itself. */
function recursive(
  { types }: RepositoryContext,
  local: string,
  elements: (self: ComplexType) => Element[],
): ComplexType {
  let fresh = false;
  const type = types.named(local, (name) => {
    fresh = true;
    return complex([], name);
  });
  if (fresh) type.elements.push(...elements(type));
  return type;
}

function mirrorType(context: RepositoryContext, entity: Entity, mirror: Mirror): ComplexType {
  const element = (name: string, type: MessageType | undefined): Element[] =>
    type ? [{ ...optional(name, type), nillable: mirror.nillable }] : [];
  return recursive(context, entity.name + mirror.suffix, (self) => [
    ...offeredProperties(context, entity).flatMap(([name, property]) => {
      if (isField(property)) return element(mirror.name(name), mirror.field(property));
      if (isRelation(property)) return element(mirror.name(name), mirror.relation(property));
      const members = (): Element[] =>
        [...property].flatMap(([member, it]) => element(member, mirror.field(it)));
      return element(
        mirror.name(name),
        recursive(context, entity.name + upperFirst(name) + mirror.suffix, members),
      );
    }),
    ...mirror.extra(self),
  ]);
}

function fieldCriteria(context: RepositoryContext, field: Field): ComplexType {
  const { types } = context;
  const valueName = isComparable(field) ? upperFirst(field.enum?.name ?? field.scalar) : 'Null';
  return recursive(context, `${valueName}Criteria`, () => [
    ...testsOf(field).map((test) =>
      optional(test, types.field({ ...field, list: test === 'in' || test === 'notIn' })),
    ),
    optional('isNull', simple('boolean')),
    ...(isText(field) ? [optional('ignoreCase', simple('boolean'))] : []),
  ]);
}

/** The type of `where`. */
export function criteriaType(context: RepositoryContext, entity: Entity = context.entity): ComplexType {
  const limit = { name: 'criteriaTerms', max: context.limits.criteriaTerms };
  const quantified = (target: Entity) => (): Element[] =>
    ['some', 'every', 'none'].map((name) => optional(name, criteriaType(context, target)));
  return mirrorType(context, entity, {
    suffix: 'Where',
    nillable: false,
    name: criteriaName,
    field: (field) => fieldCriteria(context, field),
    relation: ({ target, collection }) =>
      collection
        ? recursive(context, `${target.name}ListWhere`, quantified(target))
        : criteriaType(context, target),
    extra: (self) => [repeated('and', self, limit), repeated('or', self, limit), optional('not', self)],
  });
}

/** Not the entity's own type, which passes over read-only fields and holds parts of values to its facets. */
export function exampleType(context: RepositoryContext, entity: Entity = context.entity): ComplexType {
  return mirrorType(context, entity, {
    suffix: 'Example',
    nillable: true,
    name: (property) => property,
    field: (field) => (isComparable(field) ? context.types.field(field) : undefined),
    relation: ({ target, collection }) => (collection ? undefined : exampleType(context, target)),
    extra: () => [],
  });
}

export function matcherType(context: RepositoryContext): ComplexType {
  const limit = { name: 'criteriaTerms', max: context.limits.criteriaTerms };
  const textMatching = (): Element[] => [
    optional('stringMatching', enumeration(context, 'StringMatching', Object.keys(stringTests))),
    optional('ignoreCase', simple('boolean')),
  ];
  const pathMatcher = (): Element[] => [{ name: 'property', type: simple('string') }, ...textMatching()];
  return recursive(context, 'ExampleMatcher', () => [
    optional('mode', enumeration(context, 'MatchMode', ['ALL', 'ANY'])),
    ...textMatching(),
    optional('nullHandling', enumeration(context, 'NullHandling', ['IGNORE', 'INCLUDE'])),
    repeated('ignoredPath', simple('string'), limit),
    repeated('path', recursive(context, 'PathMatcher', pathMatcher), limit),
  ]);
}
