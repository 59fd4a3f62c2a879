import { didYouMean } from '../../errors/nearest-name.js';
import type { Entity, Field, Relation } from '../../model/model.js';
import { column, joined } from './nodes.js';
import { QueryError } from './query-error.js';
import type { Column, From, Source } from './tree.js';

export type Member = Field | Relation;
/** The members of an embedded group, by their names in it. */
export type Group = ReadonlyMap<string, Field>;
export type Property = Member | Group;

/** Relations to follow, then a field of the last one's target. */
export interface FieldPath {
  readonly relations: readonly Relation[];
  readonly field: Field;
}

export const longestPath = 6;

const known = new WeakMap<Entity, ReadonlyMap<string, Property>>();

/** What a query can name on an entity. A hidden member is not there at all. */
export function propertiesOf(entity: Entity): ReadonlyMap<string, Property> {
  let properties = known.get(entity);
  if (!properties) {
    const visible = <T extends Member>(members: ReadonlyMap<string, T>): [string, T][] =>
      [...members].filter(([, { hidden }]) => !hidden);
    const groups = [...entity.embedded].map(([name, group]) => [name, new Map(visible(group))] as const);
    properties = new Map<string, Property>([
      ...visible(entity.fields),
      ...visible(entity.relations),
      ...groups,
    ]);
    known.set(entity, properties);
  }
  return properties;
}

export function isField(property: Property): property is Field {
  return 'column' in property;
}

export function isRelation(property: Property): property is Relation {
  return 'target' in property;
}

/** The properties that can follow a relation or a group in a path. */
export function beyond(property: Property): ReadonlyMap<string, Property> {
  if (isField(property)) return new Map();
  return isRelation(property) ? propertiesOf(property.target) : property;
}

export function noProperty(name: string, candidates: Iterable<string>, at?: number): QueryError {
  return new QueryError(`no property "${name.slice(0, 100)}"${didYouMean(name, candidates)}`, at);
}

/** Resolves `customer.city` along single-valued relations. Only what is `offered` can be named or suggested. */
export function fieldPath(
  entity: Entity,
  text: string,
  offered?: (property: Property) => boolean,
): FieldPath {
  const names = text.split('.', longestPath + 2);
  if (names.length > longestPath + 1) throw new QueryError(`a path follows at most ${longestPath} relations`);
  const relations: Relation[] = [];
  let choices = propertiesOf(entity);
  let last: Property | undefined;
  for (const name of names) {
    last = choices.get(name);
    if (!last || offered?.(last) === false) {
      throw noProperty(
        name,
        [...choices].flatMap(([it, property]) => (offered?.(property) === false ? [] : it)),
      );
    }
    if (isRelation(last)) {
      if (last.collection) throw new QueryError(`"${name}" is a collection, so it has no single value`);
      relations.push(last);
    }
    choices = beyond(last);
  }
  if (!last || !isField(last)) throw new QueryError(`"${text}" is not a field; name one of its fields`);
  return { relations, field: last };
}

type Followed = Omit<Source, 'optional'> & { optional?: boolean };

/** The sources of one select. It joins each relation that paths follow once, and notes what they name. */
export class Joins {
  readonly from: From[];
  readonly #joined: Map<Source, Map<Relation, Followed>> = new Map();

  constructor(
    from: readonly From[],
    readonly members: Set<Member> = new Set(),
  ) {
    this.from = [...from];
  }

  /** The join is an outer one unless some path that follows it has `required` it. */
  follow(parent: Source, relation: Relation, required: boolean = false): Source {
    this.members.add(relation);
    const byRelation = this.#joined.get(parent) ?? new Map<Relation, Followed>();
    this.#joined.set(parent, byRelation);
    let source = byRelation.get(relation);
    if (!source) {
      source = joined(parent, relation, true);
      byRelation.set(relation, source);
      this.from.push({ source });
    }
    if (required) source.optional = false;
    return source;
  }

  along(root: Source, relations: readonly Relation[]): Source {
    return relations.reduce((parent, relation) => this.follow(parent, relation), root);
  }

  column(root: Source, { relations, field }: FieldPath): Column {
    this.members.add(field);
    return column(this.along(root, relations), field);
  }
}
