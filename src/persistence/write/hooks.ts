import type { Violation } from '../../errors/gateway-error.js';
import { chunksOf } from '../../values/chunks.js';
import type { HookContext, WriteHook } from './lifecycle.js';
import type { Action, Node } from './node.js';
import { inRelationOrder } from './result.js';
import type { Unit } from './unit.js';
import { inWaves } from './waves.js';

const hookNames: Record<Action, { pre: WriteHook; post: WriteHook }> = {
  insert: { pre: 'prePersist', post: 'postPersist' },
  update: { pre: 'preUpdate', post: 'postUpdate' },
  restore: { pre: 'preUpdate', post: 'postUpdate' },
  softDelete: { pre: 'preRemove', post: 'postRemove' },
  delete: { pre: 'preRemove', post: 'postRemove' },
};

function runsCode({ plan: { lifecycle }, action, hooked, removed }: Node): boolean {
  const { pre, post } = hookNames[action];
  return (
    hooked &&
    (lifecycle.hooks?.[pre] ?? lifecycle.hooks?.[post] ?? (removed ? undefined : lifecycle.rules)) !==
      undefined
  );
}

/** Shows each row that has hooks or rules its owned children, and gives those rows with children first. */
export async function prepareHooks(unit: Unit): Promise<Node[][]> {
  const active: Node[] = [];
  const children = new Map<Node, Node[]>();
  for (const [entity, nodes] of [...unit.groups]) {
    const hooked = nodes.filter((node) => runsCode(node) && node.dirty);
    if (hooked.length === 0) continue;
    for (const node of hooked) active.push(node);
    const staying = hooked.filter((node) => !node.removed);
    for (const relation of unit.planOf(entity).owned) {
      await unit.lockChildren(relation, staying);
      const childrenOf = unit.childrenBy(relation);
      for (const node of staying) {
        const members = childrenOf(node);
        const rows = inRelationOrder(relation, members).map(({ row }) => row);
        // Frozen, because a row that a hook added here would not be stored.
        node.row[relation.name] = relation.collection ? Object.freeze(rows) : (rows[0] ?? null);
        children.set(node, (children.get(node) ?? []).concat(members));
      }
    }
  }
  // Rows are removed parent first, so the reverse has children first.
  const removed = active.filter((node) => node.removed).reverse();
  const { waves, stuck } = inWaves(
    active.filter((node) => !node.removed),
    (node) => children.get(node),
  );
  return [...byEntityInTurn(removed), ...waves, stuck].filter((wave) => wave.length > 0);
}

function byEntityInTurn(nodes: readonly Node[]): Node[][] {
  const runs: Node[][] = [];
  for (const node of nodes) {
    const last = runs.at(-1);
    if (last?.[0]?.entity === node.entity) last.push(node);
    else runs.push([node]);
  }
  return runs;
}

function contextOf(unit: Unit, node: Node): HookContext {
  const { session } = unit;
  return {
    entityManager: unit.context.entityManager(session),
    partner: session.principal.name,
    now: session.now,
    previous: node.stored,
    reject(name, message, rule = 'custom') {
      const field = node.entity.fields.get(name);
      unit.reject(field ? node.pathTo(field) : `${node.path}.${name}`, rule, message);
    },
  };
}

/** Each waiting hook holds about 1.5 kB, and this many are done before V8 moves them to its old generation. */
const mostAtOnce = 2000;

/**
 * Runs code on many nodes at once, so that their finds share statements. All of it ends before an error is
 * thrown, so that none outlives the transaction.
 */
async function runOnAll(nodes: readonly Node[], run: (node: Node) => unknown): Promise<void> {
  const errors: unknown[] = [];
  const fail = (error: unknown): void => void errors.push(error);
  for (const chunk of chunksOf(nodes, mostAtOnce)) {
    const running: Promise<unknown>[] = [];
    for (const node of chunk) {
      try {
        const outcome = run(node);
        if (outcome instanceof Promise) running.push(outcome.catch(fail));
      } catch (error) {
        fail(error);
      }
    }
    await Promise.all(running);
  }
  if (errors.length > 0) throw errors[0];
}

export async function runHooks(unit: Unit, waves: readonly Node[][], when: 'pre' | 'post'): Promise<void> {
  for (const wave of waves) {
    await runOnAll(wave, (node) =>
      node.plan.lifecycle.hooks?.[hookNames[node.action][when]]?.(node.row, contextOf(unit, node)),
    );
  }
}

/** Runs the custom rules of the rows that are valid so far, with all their children. */
export async function runRules(
  unit: Unit,
  waves: readonly Node[][],
  unset: readonly Violation[],
): Promise<void> {
  const ruled = waves.flat().filter((node) => node.plan.lifecycle.rules && !node.removed);
  if (ruled.length === 0) return;
  const invalid = new Set(
    [...unit.violations, ...unset].flatMap(({ path }) => [
      path,
      ...[...path.matchAll(/\./g)].map(({ index }) => path.slice(0, index)),
    ]),
  );
  await runOnAll(
    ruled.filter((node) => !invalid.has(node.path)),
    async (node) => {
      const context = contextOf(unit, node);
      for (const [name, rule] of Object.entries(node.plan.lifecycle.rules ?? {})) {
        const verdict = await rule(node.row, context);
        if (typeof verdict === 'string') unit.reject(node.path, name, verdict);
        else if (verdict) context.reject(verdict.field, verdict.message, name);
      }
    },
  );
}
