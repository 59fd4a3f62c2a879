import type { Field } from '../../../model/model.js';
import { chunksOf } from '../../../values/chunks.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells } from '../../database/database.js';
import type { Dialect } from '../../database/dialect.js';
import type { Session } from '../../session.js';
import { and, column, compare, parameter } from '../nodes.js';
import { compile } from '../sql/compile.js';
import type { CompileOptions, Statement } from '../sql/compile.js';
import type { Predicate, Select, Source } from '../tree.js';
import { identityOf } from './cells.js';

export type Tuple = readonly unknown[];

/** Runs a select for the rows whose fields equal one of some tuples. */
export interface TupleStatement extends Pick<Statement, 'entities'> {
  run(session: Session, tuples: readonly Tuple[]): Promise<Cells[]>;
}

const tuplesOf = (args: Row): Tuple[] => args.tuples as Tuple[];

/** MySQL takes a placeholder for each value; the others take one array. */
const chunkSizes = { mysql: 1024, postgresql: 10_000, sqlite: 10_000 };

export function compileForTuples(
  select: Select,
  source: Source,
  fields: readonly Field[],
  options: CompileOptions,
): TupleStatement {
  const where = (predicate: Predicate): Statement => compile({ ...select, where: predicate }, options);
  const operands = fields.map((field) => column(source, field));
  const valueAt = (index: number) => (args: Row) => tuplesOf(args)[0]?.[index];
  const one = where(and(...operands.map((it, at) => compare(it, '=', parameter(it.type, valueAt(at))))));
  const many = where({ kind: 'among', operands, tuples: tuplesOf });
  const size = chunkSizes[options.dialect.provider];
  return {
    entities: one.entities,
    async run(session, tuples) {
      if (tuples.length === 1) return one.run(session, { tuples });
      const chunks: Cells[][] = [];
      for (const part of chunksOf(tuples, size)) chunks.push(await many.run(session, { tuples: part }));
      return chunks.length === 1 ? (chunks[0] ?? []) : chunks.flat();
    },
  };
}

export function fitsOneStatement({ provider }: Dialect, tuples: readonly Tuple[]): boolean {
  return tuples.length <= chunkSizes[provider];
}

/** Without repeats, and without tuples that hold a null and so equal nothing. */
export function distinctTuples(fields: readonly Field[], tuples: readonly Tuple[]): Tuple[] {
  const whole = tuples.filter((tuple) => tuple.every((value) => value !== null && value !== undefined));
  if (whole.length <= 1) return whole;
  return [...new Map(whole.map((tuple) => [identityOf(fields, tuple), tuple])).values()];
}

/** Tells which tuple each result row belongs to, from the cells of `fields`: the first ones, or those at `places`. */
export function groupByTuple(
  dialect: Dialect,
  fields: readonly Field[],
  places: readonly number[] = fields.map((_, index) => index),
): (rows: readonly Cells[]) => Map<unknown, Cells[]> {
  const readers = fields.map((field) => dialect.reader(field));
  return (rows) => {
    const groups = new Map<unknown, Cells[]>();
    let group: Cells[] = [];
    for (const cells of rows) {
      // The rows of one tuple mostly come together.
      const [peer] = group;
      if (!peer || places.some((at) => cells[at] !== peer[at])) {
        const identity = identityOf(
          fields,
          readers.map((read, index) => read(cells[places[index] ?? index])),
        );
        groups.set(identity, (group = groups.get(identity) ?? []));
      }
      group.push(cells);
    }
    return groups;
  };
}
