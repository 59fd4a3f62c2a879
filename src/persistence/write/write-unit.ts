import { GatewayError, violationError } from '../../errors/gateway-error.js';
import type { Transaction } from '../database/database.js';
import type { Change } from '../session.js';
import { recordChanges } from './changes.js';
import { fillNewRows, stampChangedRows } from './defaults.js';
import { throwIfAny } from './faults.js';
import { prepareHooks, runHooks, runRules } from './hooks.js';
import type { Node } from './node.js';
import { checkOwners } from './ownership.js';
import { touchParents } from './parents.js';
import { checkReferences } from './references.js';
import { followUpdates } from './removal.js';
import { storeNodes } from './store-nodes.js';
import type { Unit } from './unit.js';
import { validate } from './validation.js';

const unitsInProgress = new WeakMap<Transaction, number>();

/**
 * Takes a gathered unit through hooks and checks to the database, and gives the changes that it made itself.
 * `stored` is called once the rows are written, before the post hooks.
 */
export async function writeUnit(unit: Unit, stored?: () => void): Promise<Change[]> {
  const { transaction } = unit;
  unitsInProgress.set(transaction, (unitsInProgress.get(transaction) ?? 0) + 1);
  try {
    return await runStages(unit, stored);
  } finally {
    unitsInProgress.set(transaction, (unitsInProgress.get(transaction) ?? 1) - 1);
  }
}

/** Whether the code that is running is a hook or a rule. */
export function isWriting(transaction: Transaction): boolean {
  return (unitsInProgress.get(transaction) ?? 0) > 0;
}

async function runStages(unit: Unit, stored?: () => void): Promise<Change[]> {
  await fillNewRows(unit);
  await touchParents(unit);
  const hooked = await prepareHooks(unit);
  await runHooksAndValidate(unit, hooked);
  await checkReferences(unit);
  stampChangedRows(unit);
  await followUpdates(unit);
  await storeNodes(unit);
  const changes = await recordChanges(unit);
  stored?.();
  await runHooks(unit, hooked, 'post');
  throwIfAny(unit.violations, 'ValidationFailed');
  return changes;
}

/** Hooks run before validation, so one that trips over an invalid value must not hide what was wrong with it. */
async function runHooksAndValidate(unit: Unit, hooked: readonly Node[][]): Promise<void> {
  const { violations } = unit;
  const crashes: unknown[] = [];
  await runHooks(unit, hooked, 'pre').catch((error: unknown) => {
    if (error instanceof GatewayError) throw error;
    crashes.push(error);
  });
  const earlier = violations.splice(0);
  const unset = validate(unit);
  checkOwners(unit);
  if (earlier.length > 0) {
    const explained = new Set(violations.map(({ path }) => path));
    for (const violation of earlier) if (!explained.has(violation.path)) violations.push(violation);
  }
  if (crashes.length === 0) await runRules(unit, hooked, unset);
  if (violations.length > 0) throw Object.assign(violationError(violations), { cause: crashes[0] });
  if (crashes.length > 0) throw crashes[0];
  throwIfAny(unset, 'ValidationFailed');
}
