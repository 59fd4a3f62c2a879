import { build, install, run } from './set-up.js';

install();
build();
run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], {
  stdio: 'inherit',
  env: { ...process.env, SOAPGATE_TEST_BUILT: 'true' },
});
