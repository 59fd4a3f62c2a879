import { Command } from 'commander';
import { migrateProject } from '../server/migrate-project.js';
import { loadProject } from '../server/project.js';
import { readSettings } from '../server/settings.js';
import { prismaConfigWarning } from './init/prisma-config.js';
import { configOption, dataLossOption } from './options.js';
import { print } from './output.js';

export function migrateCommand(): Command {
  return new Command('migrate')
    .description("create or update the gateway's own tables and those of the schema")
    .addOption(configOption())
    .addOption(dataLossOption())
    .action(async ({ config, acceptDataLoss }: { config: string; acceptDataLoss?: boolean }) => {
      const [project, settings] = [await loadProject(config), readSettings()];
      for (const [name, done] of await migrateProject(project, settings, acceptDataLoss)) {
        if (done !== 'unchanged') print(`The tables of ${name} were ${done}.`);
      }
      print("The database is up to date. The gateway's own tables in it are named soapgate_*.");
      const warning = await prismaConfigWarning(project.root, settings.databaseUrl);
      if (warning) process.stderr.write(`${warning}\n`);
    });
}
