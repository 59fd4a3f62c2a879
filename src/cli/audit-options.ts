import { InvalidArgumentError, Option } from 'commander';
import type { Command } from 'commander';
import { faultCodes } from '../errors/gateway-error.js';
import { SetupError } from '../errors/setup-error.js';
import type { AuditFilter } from '../store/audit/filter.js';
import { outcomes } from '../store/audit/record.js';

const units: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const isoForm = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** ISO 8601, in UTC unless it has an offset; or an age. */
export function instant(given: string): Date {
  const text = given.trim();
  const [, amount, unit = ''] = /^(\d{1,5})([smhd])$/.exec(text) ?? [];
  if (amount !== undefined) return new Date(Date.now() - Number(amount) * (units[unit] ?? 0));
  const [, day, time = '00:00', offset = 'Z'] = isoForm.exec(text) ?? [];
  const parsed = new Date(`${day}T${time}${offset}`);
  // Date takes 30 February for 2 March.
  if (day !== undefined && !Number.isNaN(parsed.getTime()) && new Date(day).toISOString().startsWith(day))
    return parsed;
  throw new InvalidArgumentError(
    'Expected a time such as 2026-03-26 or 2026-03-26T09:30Z, or an age such as 2h or 90d.',
  );
}

export function withFilterOptions(command: Command): Command {
  return command
    .option('--from <time>', 'at or after this time (UTC) or age, such as 2026-03-26 or 2h', instant)
    .option('--to <time>', 'before this time or age', instant)
    .option('--partner <name>', "this partner's calls")
    .option('--admin <name>', "this admin's actions")
    .option('--operation <name>', "this operation, or admin's action")
    .addOption(new Option('--outcome <outcome>', 'this outcome').choices(outcomes))
    .addOption(new Option('--fault-code <code>', 'this fault').choices(faultCodes))
    .option('--entity <name>', 'calls that changed this entity')
    .option('--key <key>', 'with --entity: this row; join the parts of a composite key by commas')
    .option('--id <id>', "a record's, request, correlation, transaction or trace id, or an idempotency key");
}

export function checkedFilter<T extends AuditFilter>(options: T): T {
  if (options.key !== undefined && options.entity === undefined)
    throw new SetupError('--key needs --entity.');
  return options;
}
