import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openDatabase } from '../../persistence/database/open.js';
import { providerOf, serverAddress } from '../../persistence/database/url.js';
import { readCatalog } from '../../schema/catalog.js';
import { migrateStore } from '../../store/migrate.js';

export const prismaConfigFile = 'prisma.config.ts';

/** This release's own tables as `tables.external` names them, learnt by making them in a scratch database. */
async function externalTables(url: string): Promise<string[]> {
  const schema =
    providerOf(url) === 'postgresql' ? `${serverAddress(url).parameters.get('schema') ?? 'public'}.` : '';
  const folder = mkdtempSync(join(tmpdir(), 'soapgate-'));
  const database = await openDatabase(`file:${join(folder, 'store.db')}`);
  try {
    await migrateStore(database);
    return (await readCatalog(database)).tables.map(({ table }) => schema + table);
  } finally {
    await database.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function prismaConfigText(url: string): Promise<string> {
  const tables = await externalTables(url);
  return `import { existsSync } from 'node:fs';

if (existsSync('.env')) process.loadEnvFile();

export default {
  schema: 'prisma/schema.prisma',
  datasource: { url: process.env.DATABASE_URL ?? 'file:./data/soapgate.db' },

  // Without this list, "prisma db push" and "prisma migrate dev" would drop Soapgate's own tables.
  experimental: { externalTables: true },
  tables: {
    external: [
${tables.map((table) => `      '${table.replace(/['\\]/g, '\\$&')}',`).join('\n')}
    ],
  },
};
`;
}

/** A warning, if the project has a Prisma config that would let Prisma drop some of the gateway's tables. */
export async function prismaConfigWarning(root: string, url: string): Promise<string | undefined> {
  const path = join(root, prismaConfigFile);
  if (!existsSync(path)) return undefined;
  const text = readFileSync(path, 'utf8');
  const named = new Set(text.match(/soapgate_\w+/g));
  const missing = (await externalTables(url)).filter((table) => !named.has(table.replace(/^.*\./, '')));
  if (missing.length === 0) return undefined;
  return [
    `Prisma's own commands would drop Soapgate's tables. Add these to ${prismaConfigFile}:`,
    '  experimental: { externalTables: true },',
    `  tables: { external: ${JSON.stringify(missing)} },`,
  ].join('\n');
}
