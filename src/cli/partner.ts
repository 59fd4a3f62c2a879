import { Command } from 'commander';
import { didYouMean } from '../errors/nearest-name.js';
import { SetupError } from '../errors/setup-error.js';
import { loadProject } from '../server/project.js';
import { addPartner } from '../store/partners/partners.js';
import { configOption, jsonOption } from './options.js';
import { print, printJson } from './output.js';
import { withStore } from './with-store.js';

export function partnerCommand(): Command {
  const partner = new Command('partner').description('manage partners and their credentials');
  partner
    .command('add <name>')
    .description('add a partner and print its key, which is shown only once')
    .requiredOption('--role <role>', 'a role of the definition')
    .addOption(configOption())
    .addOption(jsonOption())
    .action(
      async (name: string, { role, config, json }: { role: string; config: string; json?: boolean }) => {
        const roles = (await loadProject(config)).definitions.flatMap((it) => Object.keys(it.roles));
        if (!roles.includes(role))
          throw new SetupError(`There is no role "${role}"${didYouMean(role, roles)}`);
        const key = await withStore((database) => addPartner(database, { name, role }));
        if (json) printJson({ name, key });
        else print(`Added ${name} with the role ${role}. Its key is shown only this once:\n${key}`);
      },
    );
  return partner;
}
