import { GatewayError } from '../../../errors/gateway-error.js';
import { ConstraintError } from '../../database/database.js';
import type { Dialect } from '../../database/dialect.js';

/** MariaDB 10.11 crashes on a parameter over 64 KB in a derived table, and a character may take four bytes. */
const longestInDerivedTable = 16_000;

/** Refuses values that the database could not take. */
export function checkParameters(dialect: Dialect, parameters: readonly unknown[], derives: boolean): void {
  if (parameters.length > dialect.maxParameters) {
    throw new GatewayError('LimitExceeded', 'The query holds more values than the database takes at once');
  }
  if (derives && dialect.provider === 'mysql' && parameters.some(isLong)) {
    throw new GatewayError('LimitExceeded', `This query takes no value longer than ${longestInDerivedTable}`);
  }
}

function isLong(value: unknown): boolean {
  return (typeof value === 'string' || value instanceof Uint8Array) && value.length > longestInDerivedTable;
}

const refusals = {
  unique: ['Conflict', 'The statement would repeat a value that must be unique'],
  foreignKey: ['Conflict', 'The statement would leave a reference to a row that does not exist'],
  notNull: ['ValidationFailed', 'The statement would leave a required field without a value'],
  check: ['ValidationFailed', 'The statement breaks a rule of the database'],
  value: ['ValidationFailed', 'A value, given or computed, is one that the database cannot take'],
} as const;

export function outOfRange(): GatewayError {
  return new GatewayError(...refusals.value);
}

/** Turns the database's refusal of a caller's values into the caller's fault. */
export function rethrowAsFault(error: unknown): never {
  if (!(error instanceof ConstraintError)) throw error;
  const [code, message] = refusals[error.kind];
  throw new GatewayError(code, message, { cause: error });
}
