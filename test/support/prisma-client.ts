import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { serverAddress } from '../../src/persistence/database/url.js';
import { builtFolderFor } from './fixture.js';

const require = createRequire(import.meta.url);

/** Runs the Prisma CLI in a folder, as a user would. */
export function prisma(cwd, args, env = {}) {
  return promisify(execFile)(process.execPath, [require.resolve('prisma/build/index.js'), ...args], {
    cwd,
    env: { ...process.env, CHECKPOINT_DISABLE: '1', ...env },
  });
}

/** Prisma's own client on a fixture's database, as an independent oracle. End it with `$disconnect()`. */
export async function openPrismaClient({ built, url }) {
  const schema = built.text.replace(
    'provider = "prisma-client"',
    'provider = "prisma-client-js"\n  output = "client"',
  );
  const folder = join(builtFolderFor(schema + require('prisma/package.json').version), 'generated');
  if (!existsSync(folder)) {
    const draft = `${folder}-${randomUUID()}`;
    mkdirSync(draft);
    writeFileSync(join(draft, 'schema.prisma'), schema);
    await prisma(draft, ['generate', '--schema', 'schema.prisma']);
    if (existsSync(folder)) rmSync(draft, { recursive: true });
    else renameSync(draft, folder);
  }
  const { PrismaClient } = require(join(folder, 'client'));
  return new PrismaClient({ adapter: adapterFor(built.provider, url) });
}

function adapterFor(provider, url) {
  if (provider === 'sqlite')
    return new (require('@prisma/adapter-better-sqlite3').PrismaBetterSqlite3)({ url });
  if (provider === 'postgresql')
    return new (require('@prisma/adapter-pg').PrismaPg)({ connectionString: url });
  const { host, port, user, password, database } = serverAddress(url);
  const { PrismaMariaDb } = require('@prisma/adapter-mariadb');
  return new PrismaMariaDb({ host, port, user, password, database, connectionLimit: 2 });
}
