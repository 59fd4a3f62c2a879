import { messageOf, SetupError } from '../errors/setup-error.js';
import { providerOf } from '../persistence/database/url.js';
import { runPrisma } from './prisma-cli.js';

/** The schema that `prisma db pull` writes for a database, views included. It changes nothing there. */
export async function introspect(url: string): Promise<string> {
  const head = [
    'generator client {\n  provider = "prisma-client"\n  output = "../generated/prisma"\n  previewFeatures = ["views"]\n}',
    `datasource db {\n  provider = "${providerOf(url)}"\n}\n`,
  ];
  try {
    return await runPrisma(['db', 'pull', '--print'], head.join('\n\n'), url);
  } catch (error) {
    if (!messageOf(error).includes('P4001')) throw error;
    throw new SetupError('There is no table to serve: the database is empty.');
  }
}
