import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { readWsdl } from '../../contract/given/read-wsdl.js';
import { messageOf, SetupError } from '../../errors/setup-error.js';
import { openDatabase } from '../../persistence/database/open.js';
import { providerOf, sqliteFile } from '../../persistence/database/url.js';
import { deriveSchema } from '../../schema/derive.js';
import { introspect } from '../../schema/introspect.js';
import { readSchemaFiles, type SchemaFile } from '../../schema/schema-text.js';
import { buildProject, loadProject } from '../../server/project.js';
import { defaultConfig } from '../../server/settings.js';
import { readSettings } from '../../server/settings.js';
import { readOnlyDefinition } from './definition-text.js';
import { givenDefinition, handlersFile, handlersText } from './handlers-text.js';
import { prismaConfigFile, prismaConfigText, prismaConfigWarning } from './prisma-config.js';
import { repairSchema } from './repair-schema.js';
import { starterCall, starterDefinition, starterSchema } from './starter.js';

const schemaFile = 'prisma/schema.prisma';
const ignored = ['.env', '.soapgate/', 'data/', 'node_modules/'];

export interface Sources {
  readonly fromDb?: string;
  readonly fromWsdl?: string;
}

export interface NewProject {
  readonly written: string[];
  /** What was skipped, hidden, renamed or left as it was, and why. */
  readonly notes: string[];
  /** The commands to run next. */
  readonly next: string[];
}

/** Writes a project around a WSDL, a database, the schema in the folder, or else a starter. No file is replaced. */
export async function initProject(
  root: string,
  name: string,
  { fromDb, fromWsdl }: Sources,
): Promise<NewProject> {
  for (const file of [defaultConfig, ...(fromWsdl === undefined ? [] : [handlersFile])]) {
    if (existsSync(join(root, file)))
      throw new SetupError(`There is a ${file} here already; nothing was written.`);
  }
  const wsdl = fromWsdl === undefined ? undefined : readWsdl(resolve(root, fromWsdl));
  const url = fromDb === undefined ? readSettings().databaseUrl : await reachable(fromDb);
  const provider = providerOf(url);
  const notes: string[] = [];
  const files = new Map<string, string>();
  const hasSchema = existsSync(join(root, schemaFile));
  const hasTables = hasSchema || fromDb !== undefined;
  const isStarter = !hasTables && !wsdl;

  if (wsdl) {
    const path = relative(root, wsdl.files[0] ?? '').replaceAll(sep, '/');
    if (hasTables) files.set(schemaFile, hasSchema ? '' : repairSchema(await introspect(url), name, notes));
    files
      .set(defaultConfig, givenDefinition(name, path, wsdl, hasTables))
      .set(handlersFile, handlersText(wsdl, hasTables));
    for (const port of wsdl.otherPorts) notes.push(`Skipped the port ${port}: it is not SOAP.`);
    notes.push(`Fill in ${handlersFile}; the types of the messages are in .soapgate/wsdl.d.ts.`);
  } else if (isStarter) {
    files.set(schemaFile, starterSchema(provider)).set(defaultConfig, starterDefinition(name));
  } else {
    const schema: SchemaFile[] = hasSchema
      ? readSchemaFiles(join(root, schemaFile))
      : [[schemaFile, repairSchema(await introspect(url), name, notes)]];
    const { readDatamodel } = await import('../../schema/read-datamodel.js');
    const datamodel = readDatamodel(deriveSchema(schema, provider, {}), provider);
    if (datamodel.models.length === 0)
      throw new SetupError(['There is no table to serve.', ...notes].join('\n'));
    files
      .set(schemaFile, schema[0]?.[1] ?? '')
      .set(defaultConfig, readOnlyDefinition(name, datamodel, notes));
  }
  const usesPrisma = hasTables || isStarter;
  if (usesPrisma) files.set(prismaConfigFile, await prismaConfigText(url));
  files.set('.gitignore', `${ignored.join('\n')}\n`);
  if (fromDb !== undefined) files.set('.env', `DATABASE_URL='${url.replaceAll("'", '%27')}'\n`);

  for (const file of [...files.keys()].filter((it) => existsSync(join(root, it)))) {
    files.delete(file);
    notes.push(`Kept ${file} as it is${adviceOn(file, root)}.`);
  }
  writeAll(root, files);
  await buildProject(await loadProject(join(root, defaultConfig)), provider);
  const warning =
    files.has(prismaConfigFile) || !usesPrisma ? undefined : await prismaConfigWarning(root, url);
  return {
    written: [...files.keys()],
    notes: warning ? [...notes, warning] : notes,
    next: [
      'soapgate migrate',
      `soapgate partner add acme --role ${isStarter || wsdl ? 'partner' : 'reader'}`,
      'soapgate admin add admin',
      'soapgate serve',
      ...(isStarter ? [starterCall] : []),
    ],
  };
}

/** The URL, with a file's path made absolute, once the database is known to be there. */
async function reachable(url: string): Promise<string> {
  if (providerOf(url) !== 'sqlite') {
    await (await openDatabase(url)).close();
    return url;
  }
  const file = sqliteFile(url);
  if (!existsSync(file)) throw new SetupError(`There is no SQLite database at ${file}.`);
  return file.includes("'") ? pathToFileURL(file).href : `file:${file}`;
}

function adviceOn(file: string, root: string): string {
  if (file === schemaFile) return ', and defined the service from it';
  if (file === '.env') return '; set DATABASE_URL there';
  if (file !== '.gitignore') return '';
  const lines = readFileSync(join(root, file), 'utf8').split(/\r?\n/);
  const bare = (pattern: string): string => pattern.trim().replace(/^\/|\/$/g, '');
  const missing = ignored.filter((pattern) => !lines.map(bare).includes(bare(pattern)));
  return missing.length > 0 ? `; add ${missing.join(', ')} to it` : '';
}

function writeAll(root: string, files: ReadonlyMap<string, string>): void {
  const written: string[] = [];
  try {
    for (const [file, text] of files) {
      const path = join(root, file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { flag: 'wx', mode: file === '.env' ? 0o600 : 0o666 });
      written.push(path);
    }
  } catch (error) {
    for (const path of written) rmSync(path);
    throw new SetupError(`The project could not be written: ${messageOf(error)}`);
  }
}
