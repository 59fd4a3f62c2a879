import type { Row } from '../../values/scalar.js';
import type { TableRelation } from './entity-plan.js';
import { identityOf, indexRows } from './field-values.js';
import type { Node } from './node.js';
import type { Column } from './row-source.js';
import { deleteRows, insertRows } from './statements.js';
import { withAllFields } from './stored-rows.js';
import type { Unit } from './unit.js';

/** The rows that each stored node is linked to, as far as the session can see them. */
export async function storedLinks(
  { context, session }: Unit,
  relation: TableRelation,
  nodes: readonly Node[],
): Promise<Map<Node, Row[]>> {
  const copies = new Map(nodes.flatMap((node) => (node.stored ? [[node, { ...node.stored }] as const] : [])));
  if (copies.size > 0) {
    const graph = new Map([[relation, new Map()]]);
    await context.reader.loadGraph(withAllFields(session), relation.source, [...copies.values()], {
      graph,
      raw: true,
    });
  }
  return new Map([...copies].map(([node, copy]) => [node, copy[relation.name] as Row[]]));
}

interface LinkChanges {
  readonly added: Map<string, unknown[]>;
  readonly dropped: Map<string, unknown[]>;
}

/** Writes the join tables. A pair that both of its sides name is written once. */
export async function writeLinks({ nodes, transaction }: Unit): Promise<void> {
  const tables = new Map<TableRelation, LinkChanges>();
  for (const node of nodes) {
    if (!node.relinks || node.action === 'delete') continue;
    for (const [relation, { before, after }] of node.relinks) {
      const side = tables.has(relation.inverse as TableRelation)
        ? (relation.inverse as TableRelation)
        : relation;
      const changes = tables.get(side) ?? { added: new Map(), dropped: new Map() };
      tables.set(side, changes);
      const collect = (into: Map<string, unknown[]>, rows: readonly Row[], except: readonly Row[]): void => {
        const excepted = indexRows(relation.target.key, except);
        for (const row of rows.filter((it) => !excepted.has(identityOf(relation.target.key, it)))) {
          const [source, target] = side === relation ? [node.row, row] : [row, node.row];
          const pair = JSON.stringify([
            identityOf(side.source.key, source),
            identityOf(side.target.key, target),
          ]);
          into.set(pair, [source[side.source.key[0]?.name ?? ''], target[side.target.key[0]?.name ?? '']]);
        }
      };
      collect(changes.added, after, before);
      collect(changes.dropped, before, after);
    }
  }
  for (const [{ join, source, target }, { added, dropped }] of tables) {
    const columns: Column[] = [
      ...source.key.map((field) => ({ ...field, column: join.sourceColumn })),
      ...target.key.map((field) => ({ ...field, column: join.targetColumn })),
    ];
    await deleteRows(transaction, join, columns, [...dropped.values()]);
    await insertRows(transaction, join, columns, [...added.values()]);
  }
}
