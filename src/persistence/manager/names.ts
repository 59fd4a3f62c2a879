import { didYouMean } from '../../errors/nearest-name.js';
import type { Entity, Graph, Model, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { exactValue, keyRow } from '../write/field-values.js';

export function entityNamed({ entities }: Model, name: string): Entity {
  const entity = entities.get(name);
  if (entity) return entity;
  throw new Error(`There is no entity "${name}"${didYouMean(name, entities.keys())}`);
}

/** A key from a user's code, as rows hold it. */
export function exactKey(entity: Entity, key: unknown): Row {
  const row = keyRow(entity, key);
  for (const field of entity.key) row[field.name] = exactValue(field, row[field.name] ?? null);
  return row;
}

type Branches = Map<Relation, Branches>;

export function graphOf(entity: Entity, paths: readonly string[]): Graph {
  const root: Branches = new Map();
  for (const path of paths) {
    let [branches, from] = [root, entity];
    for (const name of path.split('.')) {
      const relation = from.relations.get(name);
      if (!relation)
        throw new Error(`${from.name} has no relation "${name}"${didYouMean(name, from.relations.keys())}`);
      const beyond = branches.get(relation) ?? new Map<Relation, Branches>();
      branches.set(relation, beyond);
      [branches, from] = [beyond, relation.target];
    }
  }
  return root;
}
