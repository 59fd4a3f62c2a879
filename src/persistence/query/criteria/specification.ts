/** The tests on one field. All that are given must hold. */
export interface FieldCriteria<Value = unknown> {
  readonly equals?: Value;
  readonly notEquals?: Value;
  readonly lessThan?: Value;
  readonly lessThanOrEqual?: Value;
  readonly greaterThan?: Value;
  readonly greaterThanOrEqual?: Value;
  readonly in?: readonly Value[];
  readonly notIn?: readonly Value[];
  readonly isNull?: boolean;
  readonly like?: string;
  readonly notLike?: string;
  readonly startsWith?: string;
  readonly endsWith?: string;
  readonly contains?: string;
  readonly notContains?: string;
  readonly ignoreCase?: boolean;
}

export interface CollectionCriteria<Element> {
  readonly some?: Specification<Element>;
  readonly every?: Specification<Element>;
  readonly none?: Specification<Element>;
}

type Plain = string | number | bigint | boolean | Date | Uint8Array;

type CriteriaOf<Value> = [Value] extends [Plain]
  ? FieldCriteria<Value>
  : Value extends readonly (infer Element)[]
    ? CollectionCriteria<Element>
    : Specification<Value>;

interface Logic<T> {
  readonly and?: readonly Specification<T>[];
  /** An empty list is no condition. */
  readonly or?: readonly Specification<T>[];
  readonly not?: Specification<T>;
}

/** A condition on an entity, in the shape that `search` takes as its `where`. All its parts must hold. */
export type Specification<T = Record<string, unknown>> = Logic<T> & {
  readonly [Name in keyof T]?: unknown extends T[Name] ? unknown : CriteriaOf<NonNullable<T[Name]>>;
};

/** Holds when every one does, and so when none is given. */
export function allOf<T>(...specifications: Specification<T>[]): Specification<T> {
  return { and: specifications } as Logic<T> as Specification<T>;
}

/** Holds when at least one does, and so never when none is given. */
export function anyOf<T>(...specifications: Specification<T>[]): Specification<T> {
  const logic: Logic<T> = specifications.length > 0 ? { or: specifications } : { not: allOf<T>() };
  return logic as Specification<T>;
}

export function noneOf<T>(...specifications: Specification<T>[]): Specification<T> {
  return { not: anyOf(...specifications) } as Logic<T> as Specification<T>;
}
