import type { Entity, Field, Relation } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { criteriaPredicate } from '../query/criteria/criteria.js';
import { entityQuery, noGraph, valueQuery } from '../query/query.js';
import type { Query, RunOptions } from '../query/query.js';
import { sorted } from '../query/sort.js';
import { exactValue } from '../write/field-values.js';
import { withAllFields } from '../write/stored-rows.js';
import type { FindAllOptions } from './entity-manager.js';
import { graphOf } from './names.js';
import type { SessionManager } from './session-manager.js';

/** The service's limits on criteria are for what partners send. */
const limits = { criteriaDepth: Infinity, criteriaTerms: Infinity };

function specified(entity: Entity, specification: unknown): Query {
  const source = { entity };
  const members = new Set<Field | Relation>();
  const where = specification
    ? criteriaPredicate(source, specification, { limits, members, convert: exactValue })
    : undefined;
  return entityQuery(source, noGraph, { where }, members);
}

/** Runs a query on what the session has written so far, and puts managed objects in place of its entities. */
async function run(
  manager: SessionManager,
  query: Query,
  args: Row,
  options: RunOptions,
): Promise<unknown[][]> {
  const { context, session, loader } = manager;
  await manager.flush();
  const { rows } = await context.reader.run(withAllFields(session), query, args, { ...options, raw: true });
  for (const [index, output] of query.outputs.entries()) {
    if (output.kind !== 'entity') continue;
    const filled = rows.filter((row) => row[index] !== null);
    const entries = await loader.adopt(
      output.source.entity,
      filled.map((row) => row[index] as Row),
    );
    filled.forEach((row, at) => (row[index] = entries[at]?.row));
    await Promise.all(entries.map((entry) => loader.graph(entry, output.graph)));
  }
  return rows;
}

export async function findAll(
  manager: SessionManager,
  entity: Entity,
  { where, sort = [], load = [], limit, offset }: FindAllOptions = {},
): Promise<Row[]> {
  const graph = graphOf(entity, load);
  const found = await run(manager, sorted(specified(entity, where), sort), {}, { limit, offset });
  const rows = found.map(([row]) => row as Row);
  const entries = rows.flatMap((row) => manager.map.entries.get(row) ?? []);
  await Promise.all(entries.map((entry) => manager.loader.graph(entry, graph)));
  return rows;
}

export async function count(manager: SessionManager, entity: Entity, where: unknown): Promise<number> {
  const { select, members } = specified(entity, where);
  const [[total] = []] = await run(manager, valueQuery('count', select, members), {}, {});
  return Number(total);
}
