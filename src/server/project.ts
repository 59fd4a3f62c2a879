import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf, SetupError, throwProblems } from '../errors/setup-error.js';
import type { Problem } from '../errors/setup-error.js';
import { shapeProblems } from '../errors/shape.js';
import { buildModel } from '../model/build-model.js';
import type { Provider } from '../model/model.js';
import { buildSchema } from '../schema/build.js';
import type { BuiltSchema } from '../schema/build.js';
import { serviceShape } from '../service/definition.js';
import type { ServiceDefinition } from '../service/definition.js';
import { buildService, repositoriesOf } from '../service/service.js';
import type { Service } from '../service/service.js';
import { loadGivenWsdl } from './given-wsdl.js';
import { defaultConfig } from './settings.js';

/** The definitions of one gateway, and the folder that their paths start from. */
export interface Project {
  readonly root: string;
  readonly definitions: readonly ServiceDefinition[];
}

export interface BuiltService {
  /** Absent for a service without tables of its own. */
  readonly schema?: BuiltSchema;
  readonly service: Service;
}

/** Reads a definition file, whose default export is one service or a list of them. */
export async function loadProject(config: string = defaultConfig): Promise<Project> {
  const path = resolve(config);
  if (!existsSync(path)) {
    throw new SetupError(`There is no ${path}. Run "soapgate init", or name the definition with --config.`);
  }
  const [{ createJiti }, soapgate] = await Promise.all([import('jiti'), import('../index.js')]);
  // The file gets this very copy of the package, so its errors and decimals are of our classes.
  const jiti = createJiti(path, { virtualModules: { soapgate }, moduleCache: false, fsCache: false });
  const exported = await jiti.import<{ default?: unknown }>(path).catch((error: unknown) => {
    throw new SetupError(`${path} could not be loaded: ${messageOf(error)}`, { cause: error });
  });
  const definitions = [Object.hasOwn(exported, 'default') ? (exported.default ?? []) : []].flat();
  if (definitions.length === 0)
    throw new SetupError(`${path} must have "export default defineService({…})".`);
  return { root: dirname(path), definitions: definitions as ServiceDefinition[] };
}

/** Checks each definition against its schema, and rebuilds `.soapgate/` where it is stale. */
export async function buildProject(
  { root, definitions }: Project,
  provider: Provider,
): Promise<BuiltService[]> {
  const built: BuiltService[] = [];
  for (const [index, definition] of definitions.entries()) {
    const heading =
      definitions.length > 1 ? `The definition of service ${index + 1} is wrong` : 'The definition is wrong';
    const problems = shapeProblems(serviceShape, definition);
    const misshapen = [...problems];
    // A further service may map the same tables in its own way, so it has a folder of its own.
    const outDir = join(root, '.soapgate', index === 0 ? '' : `service-${index + 1}`);
    try {
      built.push(
        await buildOne(withoutWrongKeys(definition, misshapen), { root, outDir, provider }, problems),
      );
    } catch (error) {
      // Going on with a misshapen definition finds more of its mistakes, but may also trip over one.
      throwProblems(heading, misshapen);
      throwProblems(heading, problems);
      throw error;
    }
    if (definitions.findIndex(({ name }) => name === definition.name) < index) {
      problems.push({ path: 'name', message: `an earlier service is named "${definition.name}" too` });
    }
    throwProblems(heading, problems);
  }
  return built;
}

function withoutWrongKeys(definition: ServiceDefinition, problems: readonly Problem[]): ServiceDefinition {
  const kept = Object.entries(definition).filter(([key]) => !problems.some(({ path }) => path === key));
  return Object.fromEntries(kept) as ServiceDefinition;
}

async function buildOne(
  definition: ServiceDefinition,
  { root, outDir, provider }: { readonly root: string; readonly outDir: string; readonly provider: Provider },
  problems: Problem[],
): Promise<BuiltService> {
  const hasTables = definition.schema !== undefined || definition.repositories !== undefined;
  const whole = { ...definition, repositories: definition.repositories ?? {} };
  const mappings = repositoriesOf(whole);
  const schemaPath = resolve(root, definition.schema ?? 'prisma/schema.prisma');
  const schema = hasTables ? await buildSchema({ schemaPath, outDir, provider, mappings }) : undefined;
  const datamodel = schema?.datamodel ?? { models: [], enums: [], ignoredTables: [] };
  const model = buildModel(datamodel, mappings, provider, problems);
  return { schema, service: buildService(whole, model, problems, loadGivenWsdl(whole, root, outDir)) };
}
