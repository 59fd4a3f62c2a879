import { basename } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { upperFirst } from '../service/type-names.js';
import { asciiName } from './init/free-names.js';
import { initProject, type Sources } from './init/project-files.js';
import { jsonOption } from './options.js';
import { print, printable, printJson } from './output.js';

interface InitOptions extends Sources {
  readonly name?: string;
  readonly json?: boolean;
}

export function initCommand(): Command {
  return new Command('init')
    .description('write a new project in this folder, and never replace a file')
    .option('--name <name>', "the service's name; the folder's by default", serviceName)
    .option('--from-db <url>', 'serve the tables of an existing database, read-only')
    .option('--from-wsdl <file>', 'serve an existing WSDL, through handlers to fill in')
    .addOption(jsonOption())
    .action(async ({ name, json, ...sources }: InitOptions) => {
      const root = process.cwd();
      const fromFolder = asciiName(basename(root), 'service').split('_').map(upperFirst).join('');
      const { written, notes, next } = await initProject(root, name ?? fromFolder, sources);
      if (json) return printJson({ written, notes });
      print(`Wrote ${written.join(', ')}.`);
      for (const line of notes.flatMap((note) => note.split('\n'))) print(printable(line));
      const indent = process.env.npm_command === 'exec' ? '  npx ' : '  ';
      print(['', 'Next:', ...next.map((command) => indent + command)].join('\n'));
    });
}

function serviceName(text: string): string {
  if (/^[A-Za-z]\w*$/.test(text)) return text;
  throw new InvalidArgumentError('Expected a letter, then letters, digits or "_".');
}
