import { userInfo } from 'node:os';
import { afterEach, expect, it, vi } from 'vitest';
import { commandLineAdmin } from '../../../src/store/audit/append.js';

afterEach(() => vi.unstubAllEnvs());

it.each([
  ['operator', 'root', 'operator'],
  [undefined, 'deploy', 'deploy'],
  [undefined, undefined, userInfo().username],
  ['', '', userInfo().username],
])('names who runs a command with SUDO_USER=%s and USER=%s', (sudo, user, name) => {
  vi.stubEnv('SUDO_USER', sudo).stubEnv('USER', user);
  expect(commandLineAdmin()).toBe(`cli:${name}`);
});
