import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { SetupError } from '../errors/setup-error.js';
import type { Provider } from '../model/model.js';
import { providerOf, serverAddress, sqliteFile } from '../persistence/database/url.js';

/** The engine wants a URL even for work that needs no database. It does not connect to these. */
export const unusedUrls: Record<Provider, string> = {
  sqlite: 'file:unused.db',
  postgresql: 'postgresql://localhost:1/unused',
  mysql: 'mysql://localhost:1/unused',
};

/** Runs the Prisma CLI in a folder of its own, on `schema.prisma`, and gives what it printed. */
export async function runPrisma(args: readonly string[], schema: string, url: string): Promise<string> {
  const cli = createRequire(import.meta.url).resolve('prisma/build/index.js');
  const folder = await mkdtemp(join(tmpdir(), 'soapgate-'));
  try {
    await writeFile(join(folder, 'schema.prisma'), schema);
    // The URL goes by the environment, so that its password is in no file or process list.
    const config =
      "export default { schema: 'schema.prisma', datasource: { url: process.env.DATABASE_URL } };";
    await writeFile(join(folder, 'prisma.config.mjs'), config);
    const env = {
      ...process.env,
      DATABASE_URL: engineUrl(url),
      CHECKPOINT_DISABLE: '1',
      PRISMA_HIDE_UPDATE_MESSAGE: '1',
      NODE_OPTIONS: '',
    };
    return await new Promise((resolve, reject) => {
      const options = { cwd: folder, env, maxBuffer: 256 * 1024 * 1024 };
      execFile(process.execPath, [cli, ...args], options, (error, stdout, stderr) => {
        if (error)
          reject(new SetupError(`prisma ${args[0]} ${args[1]} failed:\n${reasonIn(stderr || stdout, url)}`));
        else resolve(stdout);
      });
    });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function engineUrl(url: string): string {
  return providerOf(url) === 'sqlite' ? `file:${sqliteFile(url)}` : url.replace(/^mariadb:/i, 'mysql:');
}

function reasonIn(output: string, url: string): string {
  const password = providerOf(url) === 'sqlite' ? undefined : serverAddress(url).password;
  const reason = stripVTControlCharacters(output)
    .replace(/^(Loaded Prisma config|Prisma schema loaded|\s+at ).*\n/gm, '')
    .replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@')
    .trim();
  return password ? reason.replaceAll(password, '***') : reason;
}
