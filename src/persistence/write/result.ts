import type { Entity, Field, Graph, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { hasColumns } from './entity-plan.js';
import { identityOf, indexRows, isAbsent, pick, tupleOf } from './field-values.js';
import type { Node } from './node.js';
import type { Unit } from './unit.js';

/** Text follows the database's collation, and where NULL sorts is the database's choice too. */
function sortsInMemory({ scalar, nullable }: Field): boolean {
  return !nullable && ['int', 'long', 'double', 'boolean', 'dateTime', 'date'].includes(scalar);
}

function orderingFields({ orderBy, join }: Relation): Relation['orderBy'] {
  return orderBy.filter(({ field }) => join.kind !== 'columns' || !join.targetFields.includes(field));
}

/** Children in their relation's order as far as that can be known here, and else as they came. */
export function inRelationOrder(relation: Relation, nodes: readonly Node[]): readonly Node[] {
  if (nodes.length < 2) return nodes;
  const order = orderingFields(relation).filter(({ field }) => sortsInMemory(field));
  return nodes.toSorted((left, right) => {
    for (const { field, descending } of order) {
      const [a, b] = [left.row[field.name], right.row[field.name]] as [number, number];
      if (isAbsent(a) || isAbsent(b)) return Number(isAbsent(a)) - Number(isAbsent(b));
      if (a < b || a > b) return a < b === descending ? 1 : -1;
    }
    return 0;
  });
}

/** The rows of stored nodes as a read would give them. Only what the unit does not hold is read. */
export async function resultOf(
  unit: Unit,
  entity: Entity,
  nodes: readonly Node[],
  graph: Graph,
): Promise<Row[]> {
  const { context, session } = unit;
  const rows = nodes.map((node) => pick(node.plan.fields, node.row));
  if (rows.length === 0) return rows;
  const unknown = new Map<Relation, Graph>();
  for (const [relation, beyond] of graph) {
    if (!session.principal.access.canRead(relation)) continue;
    const families = familiesOf(unit, relation, nodes);
    if (!families) {
      unknown.set(relation, beyond);
      continue;
    }
    const children = await resultOf(unit, relation.target, families.flat(), beyond);
    let next = 0;
    rows.forEach((row, index) => {
      const members = children.slice(next, (next += families[index]?.length ?? 0));
      row[relation.name] = relation.collection ? members : (members[0] ?? null);
    });
  }
  if (unknown.size > 0) await context.reader.loadGraph(session, entity, rows, { graph: unknown });
  await context.afterLoad(session, entity, rows);
  return rows;
}

function familiesOf(unit: Unit, relation: Relation, nodes: readonly Node[]): (readonly Node[])[] | undefined {
  if (!hasColumns(relation) || relation.join.owning || !nodes.every((node) => node.holdsAll(relation)))
    return undefined;
  const families = nodes.map(unit.childrenBy(relation));
  const sortable = orderingFields(relation).every(({ field }) => sortsInMemory(field));
  if (!sortable && families.some((family) => family.length > 1)) return undefined;
  return families.map((family) => inRelationOrder(relation, family));
}

/** The same from the database alone, for when hooks have written behind the unit's back. */
export async function reloaded(
  { context, session }: Unit,
  entity: Entity,
  nodes: readonly Node[],
): Promise<Row[]> {
  const keys = nodes.map(({ row }) => tupleOf(entity.key, row));
  const rows = indexRows(
    entity.key,
    await context.reader.findBy(session, entity, entity.key, keys, { graph: entity.defaultGraph }),
  );
  return nodes.map(({ row }) => rows.get(identityOf(entity.key, row))).filter((row) => row !== undefined);
}

export function reaches(entity: Entity, graph: Graph, wanted: Entity): boolean {
  return entity === wanted || [...graph].some(([{ target }, beyond]) => reaches(target, beyond, wanted));
}
