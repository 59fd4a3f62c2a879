import { GatewayError, violationError } from '../../../errors/gateway-error.js';
import type { Field, Relation } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import { condition, orderTests, textTests } from '../conditions.js';
import type { Test } from '../conditions.js';
import {
  and,
  choice,
  column,
  compare,
  exists,
  isComparable,
  isNull,
  isText,
  joined,
  not,
  or,
} from '../nodes.js';
import { isField, isRelation, noProperty, propertiesOf } from '../paths.js';
import type { Member, Property } from '../paths.js';
import { whole } from '../text-functions.js';
import type { Predicate, Source } from '../tree.js';

export interface CriteriaOptions {
  readonly limits: { readonly criteriaDepth: number; readonly criteriaTerms: number };
  /** Gathers the fields and relations that the criteria name. */
  readonly members: Set<Member>;
  /** Checks and converts a value that no decoder has seen. */
  readonly convert?: (field: Field, value: unknown) => unknown;
}

const logic = ['and', 'or', 'not'];

/** A property that is named like an operator is written with this suffix. */
export function criteriaName(property: string): string {
  return logic.includes(property) ? `${property}Property` : property;
}

/** The tests that a field of this type takes, besides `isNull`. */
export function testsOf(field: Pick<Field, 'scalar' | 'enum' | 'list'>): readonly Test[] {
  if (!isComparable(field)) return [];
  const ordered = field.scalar !== 'boolean' && field.scalar !== 'bytes';
  return [
    'equals',
    'notEquals',
    ...(ordered ? orderTests : []),
    'in',
    'notIn',
    ...(isText(field) ? textTests : []),
  ];
}

/** Turns a specification, or the `where` of a search, into a predicate on the source. */
export function criteriaPredicate(source: Source, criteria: unknown, options: CriteriaOptions): Predicate {
  return new CriteriaReader(options).entity(source, criteria, 'where', 1);
}

class CriteriaReader {
  private terms: number = 0;

  constructor(private readonly options: CriteriaOptions) {}

  entity(source: Source, criteria: unknown, path: string, depth: number): Predicate {
    const { criteriaDepth } = this.options.limits;
    if (depth > criteriaDepth) {
      throw new GatewayError(
        'LimitExceeded',
        `Criteria nest deeper than the limit criteriaDepth (${criteriaDepth})`,
      );
    }
    this.count();
    const nested = (inner: unknown, at: string): Predicate => this.entity(source, inner, at, depth + 1);
    const properties = new Map(
      [...propertiesOf(source.entity)].map(([name, it]) => [criteriaName(name), it]),
    );
    return and(
      ...entries(criteria, path).map(([name, value, at]) => {
        if (name === 'not') return not(nested(value, at));
        if (!logic.includes(name)) return this.property(source, properties, name, value, at, depth);
        const terms = listAt(value, at).map((inner, index) => nested(inner, `${at}[${index}]`));
        return terms.length === 0 ? undefined : name === 'and' ? and(...terms) : or(...terms);
      }),
    );
  }

  private property(
    source: Source,
    choices: ReadonlyMap<string, Property>,
    name: string,
    criteria: unknown,
    path: string,
    depth: number,
  ): Predicate {
    const property = choices.get(name);
    if (!property) throw invalid(path, noProperty(name, choices.keys()).message);
    if (isField(property)) return this.field(source, property, criteria, path);
    if (isRelation(property)) return this.relation(source, property, criteria, path, depth + 1);
    return and(...entries(criteria, path).map((member) => this.property(source, property, ...member, depth)));
  }

  private relation(
    parent: Source,
    relation: Relation,
    criteria: unknown,
    path: string,
    depth: number,
  ): Predicate {
    this.options.members.add(relation);
    const some = (inner: unknown, at: string, change = (it: Predicate) => it): Predicate => {
      const source = joined(parent, relation);
      return exists(source, change(this.entity(source, inner, at, depth)));
    };
    if (!relation.collection) return some(criteria, path);
    const untrue = (it: Predicate): Predicate => compare(choice(it, whole(1), whole(0)), '=', whole(0));
    return and(
      ...entries(criteria, path).map(([name, inner, at]) => {
        if (name === 'some') return some(inner, at);
        if (name === 'none') return not(some(inner, at));
        if (name === 'every') return not(some(inner, at, untrue));
        throw invalid(at, 'a collection takes "some", "every" or "none"');
      }),
    );
  }

  private field(source: Source, field: Field, criteria: unknown, path: string): Predicate {
    const { members, convert } = this.options;
    members.add(field);
    const operand = column(source, field);
    const tests = entries(criteria, path).filter(([name]) => name !== 'ignoreCase');
    const ignoreCase = (criteria as Row).ignoreCase === true;
    return and(
      ...tests.map(([name, given, at]) => {
        this.count();
        if (name === 'isNull') return given ? isNull(operand) : not(isNull(operand));
        const test = testsOf(field).find((it) => it === name);
        if (!test) throw invalid(at, `this field takes ${[...testsOf(field), 'isNull'].join(', ')}`);
        const checked = (value: unknown): unknown => {
          if (value === null || value === undefined) throw invalid(at, 'nothing equals null; use isNull');
          return convert ? convert(field, value) : value;
        };
        const value = test === 'in' || test === 'notIn' ? listAt(given, at).map(checked) : checked(given);
        return condition(operand, test, () => value, ignoreCase);
      }),
    );
  }

  private count(): void {
    const { criteriaTerms } = this.options.limits;
    if (++this.terms <= criteriaTerms) return;
    throw new GatewayError(
      'LimitExceeded',
      `Criteria hold more than the limit criteriaTerms (${criteriaTerms})`,
    );
  }
}

/** Each part that is given, with its path. */
function entries(criteria: unknown, path: string): [name: string, value: unknown, path: string][] {
  if (
    typeof criteria !== 'object' ||
    criteria === null ||
    Array.isArray(criteria) ||
    criteria instanceof Date
  ) {
    throw invalid(path, 'expected an object, such as { equals: … }');
  }
  return Object.entries(criteria as Row)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, value, `${path}.${name}`]);
}

function listAt(value: unknown, path: string): unknown[] {
  if (!Array.isArray(value)) throw invalid(path, 'expected a list');
  return value;
}

function invalid(path: string, message: string): GatewayError {
  return violationError([{ path, rule: 'criteria', message }]);
}
