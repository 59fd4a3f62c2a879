import { Command } from 'commander';
import { backUp } from '../server/backup.js';
import { readSettings } from '../server/settings.js';
import { jsonOption } from './options.js';
import { print, printJson } from './output.js';

export function backupCommand(): Command {
  return new Command('backup')
    .description('copy a live SQLite database and its secret into a new folder')
    .argument('<folder>', 'to restore, make it the data folder')
    .addOption(jsonOption())
    .action(async (target: string, { json }: { json?: boolean }) => {
      const backup = await backUp(readSettings(), target);
      if (json) return printJson(backup);
      const advice = backup.holdsSecret
        ? 'It holds the secret, so guard it as you do the data folder.'
        : 'It does not hold the secret: restoring it needs the same SOAPGATE_SECRET.';
      print(`Wrote ${backup.folder}. ${advice}`);
    });
}
