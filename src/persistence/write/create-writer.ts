import { GatewayError } from '../../errors/gateway-error.js';
import type { Violation } from '../../errors/gateway-error.js';
import type { Entity, Model } from '../../model/model.js';
import type { Row } from '../../values/scalar.js';
import { ConstraintError } from '../database/database.js';
import { SessionManager } from '../manager/session-manager.js';
import type { Reader } from '../reader.js';
import type { Change, Session } from '../session.js';
import { planEntity } from './entity-plan.js';
import type { EntityPlan } from './entity-plan.js';
import { notFound, throwIfAny } from './faults.js';
import { createAfterLoad } from './lifecycle.js';
import type { Lifecycles } from './lifecycle.js';
import { mergeInputs } from './merge.js';
import type { Node } from './node.js';
import { lockWithParents } from './parents.js';
import { removeNodes, restoreNodes } from './removal.js';
import type { Item } from './resolve.js';
import { reaches, reloaded, resultOf } from './result.js';
import { Unit } from './unit.js';
import type { WriteContext } from './unit.js';
import { checkInput } from './validation.js';
import { writeUnit } from './write-unit.js';
import type { SaveOptions, Writer } from './writer.js';

/** Each lost race means that another transaction has stored one more of the rows. */
const upsertAttempts = 3;

export function createWriter(model: Model, reader: Reader, lifecycles: Lifecycles): Writer {
  const plans = new Map<Entity, EntityPlan>();
  // Copies of a session with another access share its changes, and so its manager.
  const managers = new WeakMap<Change[], SessionManager>();

  const context: WriteContext = {
    reader,
    afterLoad: createAfterLoad(model, lifecycles, () => ({ reader, writer })),
    planOf(entity, session) {
      const plan = plans.get(entity) ?? planEntity(entity, lifecycles, session.connection.dialect);
      plans.set(entity, plan);
      return plan;
    },
    entityManager: (session) => managerOf(session).entityManager,
    managedRow: (session, entity, identity) => managers.get(session.changes)?.storedRow(entity, identity),
  };

  function managerOf(session: Session): SessionManager {
    const known = managers.get(session.changes);
    if (known) return known;
    const manager = new SessionManager(model, context, session);
    managers.set(session.changes, manager);
    return manager;
  }

  /** Writes the unit and what its hooks changed besides, and gives the nodes as they then are. */
  async function writeAndPresent(unit: Unit, entity: Entity, nodes: readonly Node[]): Promise<Row[]> {
    const { changes } = unit.session;
    const start = changes.length;
    const own = await writeUnit(unit);
    await managers.get(changes)?.flush();
    const mine = changes.length - start > own.length ? new Set(own) : undefined;
    const outdated =
      mine &&
      changes.slice(start).some((it) => !mine.has(it) && reaches(entity, entity.defaultGraph, it.entity));
    return outdated ? reloaded(unit, entity, nodes) : resultOf(unit, entity, nodes, entity.defaultGraph);
  }

  async function saveOnce(
    session: Session,
    entity: Entity,
    inputs: readonly Row[],
    { path, upsert = false }: SaveOptions,
  ): Promise<Row[]> {
    const unit = new Unit(context, session);
    const items = inputs.map((input, index): Item => ({ input, path: path(index) }));
    await mergeInputs(
      { unit, access: session.principal.access, upsert, released: [] },
      new Map([[entity, items]]),
    );
    return writeAndPresent(
      unit,
      entity,
      items.flatMap(({ node }) => node ?? []),
    );
  }

  const writer: Writer = {
    async save(session, entity, inputs, options) {
      const save = (): Promise<Row[]> => saveOnce(session, entity, inputs, options);
      if (!options.upsert) return save();
      // A row that is not there cannot be locked, so the loser of a race to insert it starts again.
      for (let attempt = 1; ; attempt++) {
        try {
          return await writer.savepoint(session, save);
        } catch (error) {
          if (attempt === upsertAttempts || !isDuplicate(error)) throw error;
        }
      }
    },

    check(session, entity, inputs, { path, upsert }) {
      const violations: Violation[] = [];
      inputs.forEach((input, index) =>
        checkInput(context, session, entity, { input, path: path(index), upsert }, violations),
      );
      throwIfAny(violations, 'ValidationFailed');
    },

    async remove(session, entity, rows, { inBatch = false, path = entity.name } = {}) {
      const unit = new Unit(context, session);
      const nodes = await lockWithParents(unit, entity, rows);
      for (const node of nodes) node.path = path;
      await removeNodes(unit, nodes, { forGood: false, mapped: !inBatch });
      await writeUnit(unit);
      return nodes.length;
    },

    async updateRows(session, entity, updates) {
      const unit = new Unit(context, session);
      for (const { stored, values } of updates) {
        const node = unit.hold(entity, stored);
        for (const { name } of node.plan.fields)
          if (values[name] !== undefined) node.row[name] = values[name];
      }
      await writeUnit(unit);
    },

    async restore(session, entity, rows) {
      const unit = new Unit(context, session);
      const nodes = await lockWithParents(unit, entity, rows, 'deleted');
      for (const node of nodes) node.path = 'id';
      if (rows.some((row) => !unit.byKey(entity, row))) throwIfAny([notFound('id', entity)], 'NotFound');
      await restoreNodes(unit, entity, nodes);
      return writeAndPresent(unit, entity, nodes);
    },

    entityManager: (session) => context.entityManager(session),

    async finish(session) {
      const manager = managers.get(session.changes);
      await manager?.flush();
      manager?.entityManager.clear();
    },

    savepoint: (session, work) => managerOf(session).savepoint(work),
  };
  return writer;
}

/** Whether the database refused a duplicate. Which constraint it reports first is its own choice. */
function isDuplicate(error: unknown): boolean {
  return (
    error instanceof GatewayError && error.cause instanceof ConstraintError && error.cause.kind === 'unique'
  );
}
