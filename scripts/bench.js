// npm run bench [-- <name>] [-- <arguments>] runs bench/<name>.ts, or the comparison without a name.
import { build, install, run } from './set-up.js';

install();
build();
const given = process.argv.slice(2);
const [name, ...rest] = /^[a-z]/.test(given[0] ?? '') ? given : ['compare', ...given];
run(process.execPath, ['--import', 'tsx', `bench/${name}.ts`, ...rest], {
  stdio: 'inherit',
  env: { ...process.env, SOAPGATE_TEST_BUILT: 'true' },
});
