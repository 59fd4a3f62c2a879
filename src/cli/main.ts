import { existsSync } from 'node:fs';
import { GatewayError } from '../errors/gateway-error.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { describeError } from '../server/logger.js';
import { createProgram } from './program.js';

// A reader such as `head` may stop early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  // The real environment wins over the file.
  if (existsSync('.env')) process.loadEnvFile();
  await (await createProgram(process.argv[2])).parseAsync();
} catch (error) {
  const foreseen = error instanceof SetupError || error instanceof GatewayError;
  const debugging = process.env.SOAPGATE_LOG_LEVEL === 'debug';
  const hint = foreseen || debugging ? '' : ' (SOAPGATE_LOG_LEVEL=debug shows where)';
  process.stderr.write(`soapgate: ${debugging ? describeError(error) : messageOf(error)}${hint}\n`);
  process.exitCode = 1;
}
