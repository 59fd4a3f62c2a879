import { didYouMean } from '../../../errors/nearest-name.js';
import type { Relation } from '../../../model/model.js';
import { and, column, compare, exists, joined } from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { Predicate, Source } from '../tree.js';
import type { FromNode } from './ast.js';
import { checkCondition } from './check-condition.js';
import { discriminatorLiteral } from './check-value.js';
import type { Scope } from './scope.js';

/** A relation that JOIN FETCH adds to its parent's graph. */
export interface FetchJoin {
  readonly parent: Source;
  readonly relation: Relation;
  /** Joined for its variable; the collection is loaded whole all the same. */
  readonly source?: Source;
  readonly at: number;
}

/** Declares the variables of a FROM clause. */
export function checkFrom(
  scope: Scope,
  nodes: readonly FromNode[],
): { fetches: FetchJoin[]; filters: Predicate[] } {
  const fetches: FetchJoin[] = [];
  const filters: Predicate[] = [];
  const { from } = scope.joins;
  for (const node of nodes) {
    const { path, alias, fetch, on } = node;
    const { source, subtype } = path.names.length === 1 ? range(scope, node) : relationJoin(scope, node);
    // A role must be allowed to reach the entity even where the query names none of its fields.
    const { key, fields } = source.entity;
    for (const field of key.length > 0 ? key : [...fields.values()].slice(0, 1))
      scope.context.members.add(field);
    if (fetch) {
      if (!source.via || on) throw new QueryError('JOIN FETCH takes a relation, and no ON', path.at);
      fetches.push({ ...source.via, source: alias && source, at: path.at });
      if (!alias) {
        if (!node.outer) filters.push(exists(source));
        continue;
      }
    }
    if (alias) scope.declare(alias, source);
    else if (from.length === 0) scope.declare({ text: 'this', at: path.at }, source);
    const condition = on && checkCondition(scope, on);
    if (on && from.some((it) => it.source.via?.parent === source)) {
      throw new QueryError(
        'ON cannot follow a relation of the entity that it joins; use another JOIN',
        on.at,
      );
    }
    from.push({ source, on: (subtype ?? condition) && and(subtype, condition) });
  }
  return { fetches, filters };
}

function range(scope: Scope, { path, outer }: FromNode): { source: Source; subtype?: Predicate } {
  const name = path.names[0]?.text ?? '';
  const { entities } = scope.context.model;
  const named = entities.get(name);
  if (named) return { source: { entity: named, optional: outer } };
  for (const entity of entities.values()) {
    const subtype = entity.inheritance?.subtypes.find((it) => it.name === name);
    if (!entity.inheritance || !subtype) continue;
    const source = { entity, optional: outer };
    const { discriminator } = entity.inheritance;
    const value = discriminatorLiteral(discriminator, subtype.value);
    return { source, subtype: compare(column(source, discriminator), '=', value) };
  }
  throw new QueryError(`no entity "${name}"${didYouMean(name, entities.keys())}`, path.at);
}

function relationJoin(scope: Scope, { path, outer }: FromNode): { source: Source; subtype?: Predicate } {
  const term = scope.resolve(path, false);
  if (term.kind !== 'collection') throw new QueryError('expected a relation to join', path.at);
  return { source: joined(term.parent, term.relation, outer) };
}
