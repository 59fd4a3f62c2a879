import { once } from 'node:events';
import { open, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { Database } from '../persistence/database/database.js';
import { exportFormats, exportRecords } from '../store/audit/export.js';
import type { ExportFormat } from '../store/audit/export.js';
import type { AuditFilter } from '../store/audit/filter.js';
import type { AuditRecord } from '../store/audit/record.js';
import { findRecord, relatedRecords, streamRecords, tailRecords } from '../store/audit/search.js';
import { addKeepingCommands } from './audit-keeping.js';
import { checkedFilter, withFilterOptions } from './audit-options.js';
import { listHeading, listRow, printListRow, printRecord } from './audit-text.js';
import { addVerifyingCommands } from './audit-verify.js';
import { jsonOption, positiveInteger } from './options.js';
import { print, printJson, printTable } from './output.js';
import { withStore } from './with-store.js';

interface ListOptions extends AuditFilter {
  readonly limit: number;
  readonly follow?: boolean;
  readonly json?: boolean;
}

interface ExportOptions extends AuditFilter {
  readonly format?: ExportFormat;
  readonly out?: string;
}

export function auditCommand(): Command {
  const audit = new Command('audit').description('search, verify and keep the audit trail');
  withFilterOptions(audit.command('list').description('list records, newest first'))
    .option('--limit <count>', 'how many', positiveInteger, 50)
    .option('-f, --follow', 'list oldest first, then go on with records as they are sealed')
    .addOption(jsonOption())
    .action((options: ListOptions) =>
      withStore((database) => (options.follow ? follow : list)(database, checkedFilter(options))),
    );
  audit
    .command('show <id>')
    .description('show one record, with its changes and envelopes')
    .addOption(jsonOption())
    .action((id: string, { json }: { json?: boolean }) => withStore((database) => show(database, id, json)));
  withFilterOptions(audit.command('export').description('write out records, oldest first'))
    .addOption(new Option('--format <format>', 'jsonl, unless --out ends in .csv').choices(exportFormats))
    .option('-o, --out <file>', 'a new file to write, instead of standard output')
    .action((options: ExportOptions) => withStore((database) => exportTo(database, checkedFilter(options))));
  addVerifyingCommands(audit);
  addKeepingCommands(audit);
  return audit;
}

async function list(database: Database, options: ListOptions): Promise<void> {
  const rows = [];
  for await (const record of streamRecords(database, options, options)) {
    if (!options.json) rows.push(listRow(record));
    else if (!process.stdout.write(`${JSON.stringify(record)}\n`)) await once(process.stdout, 'drain');
  }
  if (!options.json) printTable([listHeading, ...rows]);
}

/** Runs until it is interrupted. */
async function follow(database: Database, options: ListOptions): Promise<never> {
  const printOne = (record: AuditRecord): void =>
    options.json ? printJson(record) : printListRow(listRow(record));
  let tail = await tailRecords(database, options);
  const latest: AuditRecord[] = [];
  for await (const record of streamRecords(database, options, options)) latest.push(record);
  if (!options.json) printListRow(listHeading);
  latest.reverse().forEach(printOne);
  const printed = new Set(latest.map(({ id }) => id));
  for (;;) {
    if (tail.caughtUp) await sleep(250);
    tail = await tailRecords(database, options, tail.position);
    for (const record of tail.records.filter(({ id }) => !printed.delete(id))) {
      printOne((record.abridged && (await findRecord(database, record.id))) || record);
    }
  }
}

async function show(database: Database, id: string, json: boolean | undefined): Promise<void> {
  const record = await findRecord(database, id);
  if (!record)
    throw new SetupError(`There is no audit record ${id}. "audit list --id" finds other kinds of id.`);
  if (json) return printJson(record);
  printRecord(record);
  const related = await relatedRecords(database, record);
  if (related.length === 0) return;
  print('\nWith it');
  printTable([listHeading, ...related.map(listRow)]);
}

async function exportTo(database: Database, options: ExportOptions): Promise<void> {
  const { out, format = out?.toLowerCase().endsWith('.csv') ? 'csv' : 'jsonl' } = options;
  const chunks = exportRecords(database, options, format);
  if (out === undefined) return pipeline(chunks, process.stdout, { end: false });
  const file = await open(out, 'wx', 0o600).catch((error: unknown) => {
    throw new SetupError(`--out must name a new file: ${messageOf(error)}`);
  });
  await pipeline(chunks, file.createWriteStream()).catch(async (error: unknown) => {
    await rm(out);
    throw error;
  });
}
