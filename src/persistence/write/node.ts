import type { Entity, Field, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { fieldPath } from './entity-plan.js';
import type { ColumnRelation, EntityPlan, TableRelation } from './entity-plan.js';
import { identityOf, isAbsent, sameValue } from './field-values.js';

/** A row that was only read is an `update` that changes nothing. */
export type Action = 'insert' | 'update' | 'restore' | 'softDelete' | 'delete';

/** The rows that a many-to-many relation held, and those that it is to hold. */
interface Relink {
  readonly before: readonly Row[];
  readonly after: readonly Row[];
}

/** One row in a unit of work. */
export class Node {
  readonly entity: Entity;
  /** The row as it will be stored; hooks get this object. */
  readonly row: Row;
  action: Action;
  /** The fields that an UPDATE sets; known once the row is validated. */
  changed: readonly Field[] = [];
  /** The new rows that this one refers to. They are inserted first, and their keys copied. */
  awaited: Map<ColumnRelation, Node> | undefined;
  /** The relations whose stored members are all in the unit. */
  loaded: Set<Relation> | undefined;
  relinks: Map<TableRelation, Relink> | undefined;
  /** An owned child or a many-to-many relation changes, which counts as a change to this row. */
  touched = false;
  /** An input has been applied to it. */
  merged = false;
  hooked = true;
  /** The database changes it by itself, after the row that it refers to. */
  follows = false;

  constructor(
    readonly plan: EntityPlan,
    /** Its place in the request, for violations. */
    public path: string,
    readonly stored?: Row,
  ) {
    this.entity = plan.entity;
    this.row = stored ? { ...stored } : {};
    this.action = stored ? 'update' : 'insert';
  }

  get removed(): boolean {
    return this.action === 'delete' || this.action === 'softDelete';
  }

  /** Whether reads will see it. */
  get live(): boolean {
    return !this.removed && !isDeleted(this.entity, this.row);
  }

  get dirty(): boolean {
    const { stored, row } = this;
    if (!stored || this.action !== 'update' || this.touched) return true;
    return this.plan.fields.some(({ name }) => !sameValue(row[name], stored[name]));
  }

  pathTo(field: Field): string {
    return `${this.path}.${fieldPath(field)}`;
  }

  holdsAll(relation: Relation): boolean {
    return this.action === 'insert' || this.loaded?.has(relation) === true;
  }

  /** Sets a foreign key to a row, or to a node that may not have its key yet. */
  pointAt(relation: ColumnRelation, target: Node | Row): void {
    const { sourceFields, targetFields } = relation.join;
    const values = target instanceof Node ? target.row : target;
    sourceFields.forEach(({ name }, index) => (this.row[name] = values[targetFields[index]?.name ?? '']));
    if (target instanceof Node && !target.stored) (this.awaited ??= new Map()).set(relation, target);
    else this.awaited?.delete(relation);
  }

  /** Clears a foreign key, but for a required part that it shares with others. */
  pointAtNothing(relation: ColumnRelation): void {
    const { sourceFields } = relation.join;
    const nullable = sourceFields.filter((field) => field.nullable);
    for (const { name } of nullable.length > 0 ? nullable : sourceFields) this.row[name] = null;
    this.awaited?.delete(relation);
  }

  /** Copies the keys that the awaited rows have by now. */
  takeAwaitedKeys(): void {
    if (this.awaited) for (const [relation, target] of this.awaited) this.pointAt(relation, target);
  }

  awaits(field: Field): boolean {
    for (const { join } of this.awaited?.keys() ?? []) if (join.sourceFields.includes(field)) return true;
    return false;
  }

  /** Whether a foreign key is other than the stored one. */
  moves(relation: ColumnRelation): boolean {
    const { sourceFields } = relation.join;
    if (!this.stored || this.awaited?.has(relation)) return true;
    return identityOf(sourceFields, this.row) !== identityOf(sourceFields, this.stored);
  }
}

export function isDeleted({ softDelete }: Entity, row: Row): boolean {
  const mark = softDelete && row[softDelete.name];
  return !isAbsent(mark) && mark !== false;
}

/** The values that the rows at the other end of a relation have in their side of its join. */
export function across({ join }: ColumnRelation, row: Row): Row {
  const probe: Row = {};
  join.targetFields.forEach(({ name }, index) => (probe[name] = row[join.sourceFields[index]?.name ?? '']));
  return probe;
}
