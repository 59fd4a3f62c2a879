import { Command } from 'commander';
import { migrateProject } from '../server/migrate-project.js';
import { loadProject } from '../server/project.js';
import { readSettings } from '../server/settings.js';
import { configOption, dataLossOption } from './options.js';
import { print } from './output.js';

export function migrateCommand(): Command {
  return new Command('migrate')
    .description("create or update the gateway's own tables and those of the schema")
    .addOption(configOption())
    .addOption(dataLossOption())
    .action(async ({ config, acceptDataLoss }: { config: string; acceptDataLoss?: boolean }) => {
      await migrateProject(await loadProject(config), readSettings(), acceptDataLoss);
      print('The database is up to date.');
    });
}
