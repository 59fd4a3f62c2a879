import { providerOf } from '../persistence/database/url.js';
import { runPrisma } from './prisma-cli.js';

/** The schema that `prisma db pull` writes for a database, views included. It changes nothing there. */
export function introspect(url: string): Promise<string> {
  const head = [
    'generator client {\n  provider = "prisma-client"\n  output = "../generated/prisma"\n  previewFeatures = ["views"]\n}',
    `datasource db {\n  provider = "${providerOf(url)}"\n}\n`,
  ];
  return runPrisma(['db', 'pull', '--print'], head.join('\n\n'), url);
}
