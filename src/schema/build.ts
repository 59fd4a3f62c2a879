import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { Datamodel } from '../model/datamodel.js';
import type { Mappings } from '../model/mapping.js';
import type { Provider } from '../model/model.js';
import { deriveSchema } from './derive.js';
import { runPrisma, unusedUrls } from './prisma-cli.js';
import { readSchemaFiles } from './schema-text.js';
import { typeDeclarations } from './type-declarations.js';

/** Raise this when what is kept in the folder changes in form or meaning. */
const format = 1;

export interface BuildOptions {
  /** A `.prisma` file, or a folder of them. */
  readonly schemaPath: string;
  /** The `.soapgate` folder. */
  readonly outDir: string;
  readonly provider: Provider;
  readonly mappings: Mappings;
}

export interface BuiltSchema {
  readonly provider: Provider;
  readonly datamodel: Datamodel;
  /** The Prisma schema for this provider. */
  readonly text: string;
  /** The SQL that creates its tables. The first call runs Prisma's engine, and keeps the result in the folder. */
  createScript(): Promise<string>;
}

/** Files are named by a hash of what they were made from, so a folder that is up to date is only read. */
export async function buildSchema({
  schemaPath,
  outDir,
  provider,
  mappings,
}: BuildOptions): Promise<BuiltSchema> {
  const derived = deriveSchema(readSchemaFiles(schemaPath), provider, mappings);
  const text = derived.files.map(([, content]) => content).join('\n');
  const declared = [...derived.declared.values()].map(({ type, native, mapping }) => [
    type,
    native,
    mapping.temporal,
  ]);
  const kept = async (extension: string, inputs: unknown, make: () => Promise<string>): Promise<string> => {
    const hash = createHash('sha256')
      .update(JSON.stringify([format, inputs]))
      .digest('hex');
    const path = join(outDir, `${provider}-${hash.slice(0, 16)}.${extension}`);
    return existsSync(path) ? readFileSync(path, 'utf8') : writeWhole(path, await make());
  };

  const json = await kept('json', [text, declared], async () => {
    const { readDatamodel } = await import('./read-datamodel.js');
    return JSON.stringify(readDatamodel(derived, provider));
  });
  const datamodel = JSON.parse(json) as Datamodel;
  const [typesPath, types] = [join(outDir, 'schema.d.ts'), typeDeclarations(datamodel)];
  if (!existsSync(typesPath) || readFileSync(typesPath, 'utf8') !== types) writeWhole(typesPath, types);

  const diff = ['migrate', 'diff', '--from-empty', '--to-schema', 'schema.prisma', '--script'];
  const createScript = (): Promise<string> =>
    kept('sql', text, () => runPrisma(diff, text, unusedUrls[provider]));
  return { provider, datamodel, text, createScript };
}

/** Another process sees the whole file or none. */
function writeWhole(path: string, content: string): string {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, content);
    renameSync(draft, path);
    return content;
  } catch (error) {
    throw new SetupError(
      `${dirname(path)} is out of date and cannot be written (${messageOf(error)}); ` +
        'run "soapgate build" where it can be, with the same kind of DATABASE_URL',
    );
  }
}
