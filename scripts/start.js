import { build, install } from './set-up.js';

install();
build();
// The server runs in this very process, so that signals reach it.
process.argv.splice(2, 0, 'serve', '--demo');
await import('../dist/cli/main.js');
