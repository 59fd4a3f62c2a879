import { violationError } from '../../errors/gateway-error.js';
import type { Entity, Field } from '../../model/model.js';
import { explained } from './conflicts.js';
import type { ColumnRelation } from './entity-plan.js';
import { staleRow } from './faults.js';
import { groupBy, identityOf, indexRows, isAbsent, tupleOf } from './field-values.js';
import { writeLinks } from './links.js';
import type { Node } from './node.js';
import { deleteRows, insertRows, updateRows } from './statements.js';
import { findStored, unscoped } from './stored-rows.js';
import type { Unit } from './unit.js';
import { inWaves } from './waves.js';

/** Writes a unit in an order that its foreign keys allow, with one statement for each entity at each level. */
export async function storeNodes(unit: Unit): Promise<void> {
  const written = unit.nodes.filter(
    (node) => node.action !== 'delete' && (!node.stored || node.changed.length > 0),
  );
  const { early, late } = deletionOrder(unit);
  // Deleting first frees the unique values that the new rows may need.
  for (const wave of early) await deleteWave(unit, wave);
  const { waves, stuck } = inWaves(written, (node) => node.awaited?.values());
  for (const wave of waves) await writeWave(unit, wave);
  if (stuck.length > 0) await writeCycles(unit, stuck);
  if (unit.nodes.some((node) => node.relinks)) await explained(unit, [], () => writeLinks(unit));
  for (const wave of late) await deleteWave(unit, wave);
  await readBack(unit, written);
}

/** A row is deleted after those that refer to it; `late` ones must wait for an update to let them go. */
function deletionOrder(unit: Unit): { early: Node[][]; late: Node[][] } {
  const deleted = unit.nodes.filter((node) => node.action === 'delete');
  if (deleted.length === 0) return { early: [], late: [] };
  const referrers = new Map<Node, Node[]>(deleted.map((node) => [node, []]));
  for (const [entity, nodes] of unit.groups) {
    for (const { target, join } of unit.planOf(entity).references) {
      const targets = new Map(
        unit.nodesOf(target).map((node) => [identityOf(join.targetFields, node.stored ?? {}), node]),
      );
      targets.delete(undefined);
      for (const node of nodes) {
        const referred = targets.get(identityOf(join.sourceFields, node.stored ?? {}));
        if (referred && referred !== node) referrers.get(referred)?.push(node);
      }
    }
  }
  const { waves, stuck } = inWaves(deleted, (node) => referrers.get(node));
  const waiting = new Set(stuck);
  for (const node of waves.flat()) {
    if (referrers.get(node)?.some((it) => it.action !== 'delete' || waiting.has(it))) waiting.add(node);
  }
  const part = (late: boolean): Node[][] =>
    [...waves, stuck].map((wave) => wave.filter((it) => waiting.has(it) === late));
  return { early: part(false), late: part(true) };
}

async function deleteWave(unit: Unit, wave: readonly Node[]): Promise<void> {
  for (const [entity, nodes] of groupBy(wave, (node) => node.entity)) {
    const keys = nodes.map((node) => tupleOf(entity.key, node.stored ?? node.row));
    await explained(unit, nodes, () => deleteRows(unit.transaction, entity, entity.key, keys));
  }
}

async function writeWave(unit: Unit, wave: readonly Node[]): Promise<void> {
  for (const node of wave) node.takeAwaitedKeys();
  for (const [entity, nodes] of groupBy(wave, (node) => node.entity)) {
    const stored = nodes.filter((node) => node.stored);
    if (stored.length > 0) await explained(unit, stored, () => update(unit, entity, stored));
    const { fields } = unit.planOf(entity);
    const defaulted = fields.filter((field) => field.default?.kind === 'database');
    const omissions = ({ row }: Node): string =>
      defaulted.map(({ name }) => (row[name] === undefined ? 1 : 0)).join('');
    const fresh = stored.length > 0 ? nodes.filter((node) => !node.stored) : nodes;
    for (const alike of groupBy(fresh, omissions).values()) {
      const omitted = defaulted.filter(({ name }) => alike[0]?.row[name] === undefined);
      await explained(unit, alike, () => insert(unit, entity, alike, omitted));
    }
  }
}

async function insert(
  unit: Unit,
  entity: Entity,
  nodes: readonly Node[],
  omitted: readonly Field[],
): Promise<void> {
  const plan = unit.planOf(entity);
  const columns = plan.fields.filter((field) => !omitted.includes(field));
  const wanted = omitted.filter((field) => entity.key.includes(field));
  const tuples = nodes.map(({ row }) => tupleOf(columns, row));
  const keys = await insertRows(unit.transaction, entity, columns, tuples, wanted);
  wanted.forEach(({ name }, at) => nodes.forEach(({ row }, index) => (row[name] = keys[index]?.[at])));
  const isReferredTo = (field: Field): boolean =>
    plan.relations.some(
      ({ join }) => join.kind === 'columns' && !join.owning && join.sourceFields.includes(field),
    );
  // The next wave may need a value that the database has just made.
  if (omitted.some((field) => !wanted.includes(field) && isReferredTo(field))) await readBack(unit, nodes);
}

async function update(unit: Unit, entity: Entity, nodes: readonly Node[]): Promise<void> {
  const { key, version } = entity;
  const checked =
    version && nodes.every(({ stored }) => !isAbsent(stored?.[version.name])) ? [...key, version] : key;
  const columns = unit
    .planOf(entity)
    .fields.filter((field) => nodes.some(({ changed }) => changed.includes(field)));
  const tuples = nodes.map(({ row, stored, changed }) => [
    ...tupleOf(checked, stored ?? row),
    ...columns.map((field) => (changed.includes(field) ? row[field.name] : undefined)),
  ]);
  if ((await updateRows(unit.transaction, entity, checked, columns, tuples)) < nodes.length) {
    throw violationError([staleRow(nodes[0]?.path ?? entity.name, entity)], 'OptimisticLock');
  }
}

/** New rows that refer to each other are inserted without their optional foreign keys, which follow. */
async function writeCycles(unit: Unit, nodes: readonly Node[]): Promise<void> {
  const among = new Set(nodes);
  const deferred: { node: Node; relation: ColumnRelation; target: Node }[] = [];
  for (const node of nodes.filter((it) => !it.stored)) {
    for (const [relation, target] of [...(node.awaited ?? [])]) {
      if (!among.has(target) || !relation.join.sourceFields.some((field) => field.nullable)) continue;
      deferred.push({ node, relation, target });
      node.pointAtNothing(relation);
    }
  }
  const { waves, stuck } = inWaves(nodes, (node) => node.awaited?.values());
  if (stuck.length > 0) {
    const message = 'is one of several new rows that each need the other to be stored first';
    throw violationError(
      stuck.map(({ path }) => ({ path, rule: 'foreignKey', message })),
      'Conflict',
    );
  }
  for (const wave of waves) await writeWave(unit, wave);
  for (const [{ source, join }, group] of groupBy(deferred, ({ relation }) => relation)) {
    for (const { node, relation, target } of group) node.pointAt(relation, target);
    const tuples = group.map(({ node }) => tupleOf([...source.key, ...join.sourceFields], node.row));
    const patch = (): Promise<number> =>
      updateRows(unit.transaction, source, source.key, join.sourceFields, tuples);
    await explained(
      unit,
      group.map(({ node }) => node),
      patch,
    );
  }
}

/** Column types that give back another spelling of what was written. */
const respelled = new Set(['Char', 'Uuid', 'Inet', 'Xml', 'Real', 'Float', 'Money', 'Bit', 'Binary']);

/** Reads again only the rows with a value that the database made or may have respelled. */
async function readBack(unit: Unit, written: readonly Node[]): Promise<void> {
  for (const [entity, nodes] of groupBy(written, (node) => node.entity)) {
    const { fields } = unit.planOf(entity);
    const made = fields.some((field) => field.default?.kind === 'database' && !entity.key.includes(field));
    const unsure = fields.filter(
      ({ scalar, native }) => scalar === 'json' || respelled.has(native?.name ?? ''),
    );
    if (!made && unsure.length === 0) continue;
    const wanted = nodes.filter(({ row }) => made || unsure.some(({ name }) => !isAbsent(row[name])));
    const probes = wanted.map(({ row }) => row);
    const rows = await findStored(unit.context.reader, unscoped(unit.session), entity, entity.key, probes, {
      includeDeleted: true,
    });
    const byKey = indexRows(entity.key, rows);
    for (const { row } of wanted) Object.assign(row, byKey.get(identityOf(entity.key, row)));
  }
}
