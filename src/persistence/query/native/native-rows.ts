import type { ColumnType, Entity, Graph } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells, NamedRows } from '../../database/database.js';
import type { Dialect } from '../../database/dialect.js';
import type { Reader } from '../../reader.js';
import type { Session } from '../../session.js';
import { computedReader, inOrderOf } from '../load/cells.js';

export interface NativeColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly nullable?: boolean;
}

/** A result that is not as declared is a mistake in the definition, so it is no fault of the caller's. */
export function cellOf(dialect: Dialect, column: NativeColumn, at: number): (cells: Cells) => unknown {
  const read = computedReader(dialect, column.type);
  return (cells) => {
    const value = read(cells[at] ?? null);
    if (value !== null || column.nullable) return value;
    throw new Error(`The SQL gave NULL for "${column.name}"; declare its type with "?"`);
  };
}

/** Letter case is ignored unless it tells two columns apart, because PostgreSQL folds unquoted names. */
function columnAt(columns: readonly string[], ...names: string[]): number {
  const folded = columns.map((it) => it.toLowerCase());
  const places = names.flatMap((name) => [columns.indexOf(name), folded.indexOf(name.toLowerCase())]);
  const at = places.find((it) => it >= 0);
  if (at === undefined) throw new Error(`The SQL gave no column "${names[0]}", only ${columns.join(', ')}`);
  return at;
}

export function recordsOf(dialect: Dialect, declared: readonly NativeColumn[], found: NamedRows): Row[] {
  if (found.rows.length === 0) return [];
  const readers = declared.map(
    (it) => [it.name, cellOf(dialect, it, columnAt(found.columns, it.name))] as const,
  );
  return found.rows.map((cells) => Object.fromEntries(readers.map(([name, read]) => [name, read(cells)])));
}

/** Only the keys are taken from the SQL, so its entities are scoped, hidden and loaded as any others. */
export async function entitiesOf(
  reader: Reader,
  session: Session,
  entity: Entity,
  graph: Graph,
  { columns, rows }: NamedRows,
): Promise<Row[]> {
  if (rows.length === 0) return [];
  const { key } = entity;
  const readers = key.map((type) =>
    cellOf(
      session.connection.dialect,
      { name: type.name, type, nullable: true },
      columnAt(columns, type.column, type.name),
    ),
  );
  const keys = rows.map((cells) => readers.map((read) => read(cells)));
  const found = await reader.findBy(session, entity, key, keys, { graph });
  return inOrderOf(key, keys, found);
}
