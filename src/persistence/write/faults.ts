import { violationError } from '../../errors/gateway-error.js';
import type { GatewayError, Violation } from '../../errors/gateway-error.js';
import type { Entity } from '../../model/model.js';
import type { ColumnRelation } from './entity-plan.js';

/** For a row that is missing, deleted or another partner's: a caller cannot tell which. */
export function missingReference(path: string, target: Entity): Violation {
  return { path, rule: 'foreignKey', message: `refers to no ${target.name}` };
}

export function notFound(path: string, entity: Entity): Violation {
  return { path, rule: 'exists', message: `there is no such ${entity.name}` };
}

export function staleRow(path: string, entity: Entity): Violation {
  return {
    path,
    rule: 'version',
    message: `the ${entity.name} has changed since it was read; read it again`,
  };
}

export function stillReferredTo(path: string, { target, join }: ColumnRelation): GatewayError {
  const fields = join.targetFields.map(({ name }) => `${target.name}.${name}`).join(', ');
  return violationError([{ path, rule: 'foreignKey', message: `${fields} still refers to it` }], 'Conflict');
}

export function denied(path: string, message: string): GatewayError {
  return violationError([{ path, rule: 'owner', message }], 'AccessDenied');
}

export function throwIfAny(violations: readonly Violation[], code: GatewayError['code']): void {
  if (violations.length > 0) throw violationError(violations, code);
}
