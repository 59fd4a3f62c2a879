import { Command } from 'commander';
import { listRecords } from '../store/audit/trail.js';
import { jsonOption, positiveInteger } from './options.js';
import { printJson, printTable } from './output.js';
import { withStore } from './with-store.js';

export function auditCommand(): Command {
  const audit = new Command('audit').description('read the audit trail');
  audit
    .command('list')
    .description('list records, newest first')
    .option('--limit <count>', 'how many', positiveInteger, 50)
    .addOption(jsonOption())
    .action(async ({ limit, json }: { limit: number; json?: boolean }) => {
      const records = await withStore((database) => listRecords(database, limit));
      if (json) return records.forEach((record) => printJson(record));
      printTable([
        ['TIME', 'ID', 'PARTNER', 'OPERATION', 'OUTCOME'],
        ...records.map((it) => [it.time, it.id, it.partner, it.operation, it.faultCode ?? it.outcome]),
      ]);
    });
  return audit;
}
