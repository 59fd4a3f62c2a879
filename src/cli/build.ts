import { Command } from 'commander';
import { providerOf } from '../persistence/database/open.js';
import { buildProject, loadProject } from '../server/project.js';
import { readSettings } from '../server/settings.js';
import { configOption } from './options.js';
import { print } from './output.js';

export function buildCommand(): Command {
  return new Command('build')
    .description('check the definition and write .soapgate/ for the kind of database in DATABASE_URL')
    .addOption(configOption())
    .action(async ({ config }: { config: string }) => {
      const provider = providerOf(readSettings().databaseUrl);
      for (const { schema, service } of await buildProject(await loadProject(config), provider)) {
        await schema?.createScript();
        print(`Built ${service.name} for ${provider}: ${service.operations.size} repository operations.`);
      }
    });
}
