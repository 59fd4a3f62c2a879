import type { Violation } from '../../errors/gateway-error.js';
import { missingReference, throwIfAny } from './faults.js';
import { identityOf } from './field-values.js';
import { across } from './node.js';
import type { Unit } from './unit.js';

/**
 * Checks each foreign key that the unit sets. The database would accept another partner's row or a softly
 * deleted one, and would not say which of many rows is wrong.
 */
export async function checkReferences(unit: Unit): Promise<void> {
  const missing: Violation[] = [];
  for (const [entity, nodes] of unit.groups) {
    for (const relation of unit.planOf(entity).references) {
      const { sourceFields, targetFields } = relation.join;
      const pointing = nodes.filter(
        (node) =>
          !node.removed &&
          !node.awaited?.has(relation) &&
          node.moves(relation) &&
          identityOf(sourceFields, node.row) !== undefined,
      );
      if (pointing.length === 0) continue;
      const inUnit = new Map(
        unit.nodesOf(relation.target).map((node) => [identityOf(targetFields, node.row), node]),
      );
      const rows = await unit.find(
        relation.target,
        targetFields,
        pointing.map((node) => across(relation, node.row)),
      );
      for (const node of pointing) {
        const identity = identityOf(sourceFields, node.row);
        const target = inUnit.get(identity);
        if (target?.live) node.pointAt(relation, target);
        else if (target ?? !rows.has(identity)) {
          missing.push(...sourceFields.map((field) => missingReference(node.pathTo(field), relation.target)));
        }
      }
    }
  }
  throwIfAny(missing, 'Conflict');
}
