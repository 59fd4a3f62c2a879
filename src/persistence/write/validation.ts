import type { Violation } from '../../errors/gateway-error.js';
import type { Entity, Field } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import type { Session } from '../session.js';
import { leadsToShared } from './entity-plan.js';
import type { FieldPlan } from './entity-plan.js';
import { exactValue, identityOf, isAbsent, sameValue } from './field-values.js';
import type { Node } from './node.js';
import type { Unit, WriteContext } from './unit.js';

function belongs({ subtypes }: FieldPlan, { inheritance }: Entity, row: Row): boolean {
  return !subtypes || !inheritance || subtypes.has(row[inheritance.discriminator.name]);
}

function required(path: string, { field, path: name }: FieldPlan): Violation {
  const { inheritance } = field.entity;
  const message =
    field === inheritance?.discriminator
      ? `is required: give the xsi:type ${inheritance.subtypes.map((it) => it.name).join(' or ')}`
      : 'is required';
  return { path: `${path}.${name}`, rule: 'required', message };
}

function checkValue(into: Violation[], path: string, plan: FieldPlan, value: unknown, now: Date): void {
  if (value === null) {
    if (plan.required) into.push(required(path, plan));
    return;
  }
  const breaches = plan.check(value, now);
  if (breaches)
    into.push(...breaches.map(({ rule, message }) => ({ path: `${path}.${plan.path}`, rule, message })));
}

/**
 * Settles each row's values, finds what an update changes, and checks that. Gives the missing values that
 * were not the caller's to send: a hook leaves those unset when it has refused something else.
 */
export function validate(unit: Unit): Violation[] {
  const unset: Violation[] = [];
  for (const node of unit.nodes) {
    if (node.action === 'delete') continue;
    node.takeAwaitedKeys();
    if (node.stored) validateChanges(unit, node, node.stored);
    else validateNew(unit, node, unset);
  }
  return unset;
}

function validateNew({ violations, session }: Unit, node: Node, unset: Violation[]): void {
  const { row, entity, path } = node;
  for (const plan of node.plan.fieldPlans) {
    const { field, name } = plan;
    const value = row[name];
    if (!belongs(plan, entity, row)) {
      if (field.nullable) row[name] = null;
    } else if (value !== undefined) {
      row[name] = exactValue(field, value);
      checkValue(violations, path, plan, row[name], session.now);
    } else if (field.default?.kind !== 'database' && !node.awaits(field)) {
      if (!plan.required) row[name] = null;
      else
        (field.insertable || field === entity.inheritance?.discriminator ? violations : unset).push(
          required(path, plan),
        );
    }
  }
}

function validateChanges(unit: Unit, node: Node, stored: Row): void {
  const { row, entity, path } = node;
  const changed: Field[] = [];
  for (const plan of node.plan.fieldPlans) {
    const { field, name } = plan;
    const value = row[name];
    if (value === stored[name]) continue;
    if (value === undefined && node.awaits(field)) {
      changed.push(field);
      continue;
    }
    row[name] =
      value === undefined || !belongs(plan, entity, stored) ? stored[name] : exactValue(field, value);
    if (sameValue(row[name], stored[name])) continue;
    changed.push(field);
    if (field === entity.inheritance?.discriminator || entity.key.includes(field)) {
      unit.reject(node.pathTo(field), 'updatable', `cannot change once the ${entity.name} is stored`);
    } else checkValue(unit.violations, path, plan, row[name], unit.session.now);
  }
  node.changed = changed;
}

/** What can be said about an input without stored rows or hooks. */
export function checkInput(
  context: WriteContext,
  session: Session,
  entity: Entity,
  sent: { readonly input: Row; readonly path: string; readonly upsert?: boolean },
  into: Violation[],
): void {
  const { input, path, upsert } = sent;
  const { access } = session.principal;
  const plan = context.planOf(entity, session);
  const { insert, update } = plan.writable(access);
  const hooks = plan.lifecycle.hooks;
  const isNew = !upsert && plan.generatesKey && identityOf(entity.key, input) === undefined;
  for (const fieldPlan of plan.fieldPlans) {
    const { field, name } = fieldPlan;
    if (!insert.includes(field) || !(isNew || update.includes(field)) || !belongs(fieldPlan, entity, input))
      continue;
    const value = input[name];
    const suppliedLater =
      hooks?.prePersist ??
      hooks?.preUpdate ??
      plan.references.find(({ join }) => join.sourceFields.includes(field));
    if (!isAbsent(value)) checkValue(into, path, fieldPlan, value, session.now);
    else if (
      !suppliedLater &&
      field !== entity.owner?.field &&
      (value === null || (isNew && !field.default && !field.list))
    ) {
      checkValue(into, path, fieldPlan, null, session.now);
    }
  }
  for (const relation of plan.relations) {
    const { name, target, cascade, collection } = relation;
    const value = input[name];
    const shared = access.scoped && leadsToShared(relation);
    if (isAbsent(value) || !cascade.persist || !cascade.merge || shared || !access.canWrite(relation))
      continue;
    ((collection ? value : [value]) as Row[]).forEach((it, index) => {
      const place = `${path}.${name}${collection ? `[${index}]` : ''}`;
      checkInput(context, session, target, { input: it, path: place, upsert }, into);
    });
  }
}
