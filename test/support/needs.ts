import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Public test data lives outside the repository. */
export const publicData =
  process.env.SOAPGATE_TEST_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** The reason to skip when the public test data is absent, else undefined. */
export function lacksPublicData() {
  return existsSync(publicData) ? undefined : `there is no public test data in ${publicData}`;
}

/** The reason to skip when a command does not succeed, else undefined. */
export function lacksCommand(what, command, ...args) {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0 ? undefined : `${what} is not installed`;
}

/** A suite that needs more than Node. Given a reason it skips and says why; under CI=true it fails. */
export function describeUnless(reason, name, suite) {
  if (!reason) return describe(name, suite);
  if (process.env.CI !== 'true') process.stderr.write(`Skipped "${name}": ${reason}\n`);
  return describe(name, () => {
    it('has what it needs', (test) => {
      if (process.env.CI === 'true') throw new Error(reason);
      test.skip(reason);
    });
  });
}
