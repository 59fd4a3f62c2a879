import { GatewayError, violationError } from '../../errors/gateway-error.js';
import type { Entity, Field } from '../../model/model.js';
import { ConstraintError } from '../database/database.js';
import { hasColumns } from './entity-plan.js';
import { missingReference, stillReferredTo } from './faults.js';
import { identityOf, indexRows, tupleOf } from './field-values.js';
import type { Node } from './node.js';
import { anyRow } from './statements.js';
import { findStored, unscoped } from './stored-rows.js';
import type { Unit } from './unit.js';

type Where = ConstraintError['where'];

/** Runs the statements that write some nodes of one entity, and names the field if the database refuses. */
export async function explained(
  unit: Unit,
  nodes: readonly Node[],
  write: () => Promise<unknown>,
): Promise<void> {
  const [first, second] = nodes;
  // Finding which of several rows is a duplicate takes a query, and PostgreSQL runs none after an error.
  const searches =
    first !== undefined &&
    second !== undefined &&
    first.entity.uniques.some(({ fields }) => mayCollide(nodes, fields));
  try {
    await (searches ? unit.transaction.savepoint(write) : write());
  } catch (error) {
    if (!(error instanceof ConstraintError)) throw error;
    if (!first)
      throw new GatewayError('Conflict', 'A related row was changed at the same time; try again.', {
        cause: error,
      });
    if (error.kind === 'unique') throw await duplicate(unit, first, nodes, error, searches);
    if (error.kind === 'foreignKey') throw await brokenReference(unit, first, nodes, error.where);
    const fields = fieldsIn(first.entity, error.where);
    const paths = fields.length > 0 ? fields.map((field) => first.pathTo(field)) : [first.path];
    const rule = { notNull: 'required', check: 'check', value: 'storable' }[error.kind];
    const message = `breaks a rule of the database${second ? `, here or in a later ${first.entity.name}` : ''}`;
    throw violationError(paths.map((path) => ({ path, rule, message })));
  }
}

/** Whether a stored row could have the same values: not if they are generated, or hold a new parent's key. */
function mayCollide(nodes: readonly Node[], fields: readonly Field[]): boolean {
  return nodes.some((node) => {
    if (node.stored) return fields.some((field) => node.changed.includes(field));
    const generated = (field: Field): boolean => node.plan.generatesKey && node.entity.key.includes(field);
    return !fields.some((field) => generated(field) || node.awaits(field));
  });
}

function fieldsIn(entity: Entity, { columns = [] }: Where): Field[] {
  return [...entity.fields.values()].filter(({ column }) => columns.includes(column));
}

function uniqueFields(entity: Entity, where: Where): readonly Field[] {
  if (where.constraint === 'PRIMARY') return entity.key;
  return entity.uniques.find(({ name }) => name === where.constraint)?.fields ?? fieldsIn(entity, where);
}

async function duplicate(
  unit: Unit,
  first: Node,
  nodes: readonly Node[],
  cause: ConstraintError,
  searches: boolean,
): Promise<GatewayError> {
  const { entity } = first;
  const fields = uniqueFields(entity, cause.where);
  const probes = searches && fields.length > 0 ? nodes.map(({ row }) => row) : [];
  const rows = await findStored(unit.context.reader, unscoped(unit.session), entity, fields, probes, {
    includeDeleted: true,
  });
  const stored = indexRows(fields, rows);
  const seen = new Set<string>();
  const culprits = nodes.filter((node) => {
    const identity = identityOf(fields, node.row);
    if (identity === undefined || fields.length === 0) return false;
    const holder = stored.get(identity);
    const itself =
      holder && node.stored && identityOf(entity.key, holder) === identityOf(entity.key, node.stored);
    const repeated = seen.has(identity);
    seen.add(identity);
    return repeated || (holder !== undefined && !itself);
  });
  const certain = culprits.length > 0 || nodes.length === 1;
  const message = `is already used by another ${entity.name}${certain ? '' : ', here or in a later one'}`;
  const violations = (culprits.length > 0 ? culprits : [first]).flatMap((node) => {
    const sent = fields.filter((field) => field !== entity.owner?.field && !node.awaits(field));
    const paths = (sent.length > 0 ? sent : fields).map((field) => node.pathTo(field));
    return (paths.length > 0 ? paths : [node.path]).map((path) => ({ path, rule: 'unique', message }));
  });
  return new GatewayError('Conflict', violationError(violations).message, { violations, cause });
}

async function brokenReference(
  unit: Unit,
  first: Node,
  nodes: readonly Node[],
  where: Where,
): Promise<GatewayError> {
  const { transaction } = unit;
  for (const relation of first.plan.relations.filter(hasColumns)) {
    const { constraint, owning, sourceFields, targetFields, onDelete } = relation.join;
    if (owning) {
      if (constraint !== where.constraint || first.action === 'delete') continue;
      return violationError(
        sourceFields.map((it) => missingReference(first.pathTo(it), relation.target)),
        'Conflict',
      );
    }
    if (constraint === where.constraint) return stillReferredTo(first.path, relation);
    // SQLite does not name the foreign key, but goes on after an error.
    if (transaction.dialect.provider !== 'sqlite' || (onDelete !== 'Restrict' && onDelete !== 'NoAction'))
      continue;
    const tuples = nodes.map((node) => tupleOf(sourceFields, node.stored ?? node.row));
    if (await anyRow(transaction, relation.target, targetFields, tuples))
      return stillReferredTo(first.path, relation);
  }
  return violationError(
    [{ path: first.path, rule: 'foreignKey', message: 'breaks a foreign key' }],
    'Conflict',
  );
}
