import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Command, Option } from 'commander';
import { changesBetween } from '../contract/given/changes.js';
import type { GivenWsdl } from '../contract/given/model.js';
import { readWsdl } from '../contract/given/read-wsdl.js';
import { writeWsdl } from '../contract/wsdl.js';
import { didYouMean } from '../errors/nearest-name.js';
import { SetupError } from '../errors/setup-error.js';
import { providerOf } from '../persistence/database/open.js';
import { buildProject, loadProject } from '../server/project.js';
import { contractOf, writeCallbackWsdl } from '../server/service-contract.js';
import { endpointUrl } from '../server/service-endpoint.js';
import { readSettings } from '../server/settings.js';
import type { Service } from '../service/service.js';
import { configOption, jsonOption } from './options.js';
import { print, printable, printJson } from './output.js';

interface WsdlOptions {
  readonly config: string;
  readonly out?: string;
  readonly check?: string;
  readonly service?: string;
  readonly callbacks?: boolean;
  readonly json?: boolean;
}

export function wsdlCommand(): Command {
  return new Command('wsdl')
    .description("write each service's WSDL to wsdl/<Service>.wsdl, or compare one with an earlier WSDL")
    .addOption(configOption())
    .option('-o, --out <folder>', 'another folder than wsdl/ beside the definition')
    .addOption(
      new Option('--check <old.wsdl>', 'list the changes since, and exit 1 if one breaks clients').conflicts(
        'out',
      ),
    )
    .option('--service <name>', 'only this service (default for --check: the one of the same namespace)')
    .addOption(
      new Option('--callbacks', 'write what the gateway sends, to <Service>Callbacks.wsdl').conflicts(
        'check',
      ),
    )
    .addOption(jsonOption())
    .action(async (options: WsdlOptions) => {
      const { databaseUrl, publicUrl = 'http://127.0.0.1:8080' } = readSettings();
      const project = await loadProject(options.config);
      const built = await buildProject(project, providerOf(databaseUrl));
      const services = chosen(
        built.map(({ service }) => service),
        options.service,
      );
      if (options.check !== undefined) return check(readWsdl(options.check), services, options);
      const written = services.flatMap((it) =>
        write(it, options.out ?? join(project.root, 'wsdl'), publicUrl, options),
      );
      if (options.json) printJson({ written });
    });
}

function chosen(services: Service[], name: string | undefined): Service[] {
  const named = services.filter((it) => it.name === (name ?? it.name));
  if (name === undefined || named.length > 0) return named;
  throw new SetupError(
    `There is no service "${name}"${didYouMean(
      name,
      services.map((it) => it.name),
    )}`,
  );
}

/** Gives the paths that it wrote. */
function write(
  service: Service,
  folder: string,
  publicUrl: string,
  { json, callbacks }: WsdlOptions,
): string[] {
  const { wsdl, forwardTo } = service.definition;
  if (wsdl !== undefined || forwardTo !== undefined) {
    if (!json) print(`${service.name} serves ${wsdl ?? "the next node's WSDL"}; nothing to write`);
    return [];
  }
  const path = relative('.', join(folder, `${service.name}${callbacks ? 'Callbacks' : ''}.wsdl`));
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    path,
    callbacks
      ? writeCallbackWsdl(service)
      : writeWsdl(contractOf(service))(endpointUrl(publicUrl, service.name)),
  );
  if (!json) print(`Wrote ${path}`);
  return [path];
}

function check(old: GivenWsdl, services: readonly Service[], { json }: WsdlOptions): void {
  const own = services.filter(({ definition }) => definition.forwardTo === undefined);
  const [service, second] =
    own.length === 1 ? own : own.filter(({ namespace }) => namespace === old.namespace);
  if (own.length === 0) throw new SetupError('A service that forwards has no WSDL of its own to compare.');
  if (!service || second)
    throw new SetupError(
      `Name the service to compare with --service: ${own.map(({ name }) => name).join(', ')}.`,
    );
  const now = service.wsdl ?? readWsdl(`${service.name}.wsdl`, writeWsdl(contractOf(service))(''));
  const changes = changesBetween(old, now);
  const breaking = changes.filter((it) => it.breaking).length;
  if (json) printJson({ service: service.name, changes });
  else {
    for (const it of changes)
      print(printable(`${it.breaking ? 'breaking' : 'safe    '}  ${it.where}: ${it.message}`));
    if (breaking === 0) print(`${service.name} ${changes.length > 0 ? 'breaks no client' : 'is unchanged'}.`);
  }
  if (breaking > 0)
    throw new SetupError(
      `${service.name} has ${breaking} ${breaking > 1 ? 'changes that break' : 'change that breaks'} clients.`,
    );
}
