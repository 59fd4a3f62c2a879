import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { adminCommand } from './admin.js';
import { auditCommand } from './audit.js';
import { backupCommand } from './backup.js';
import { buildCommand } from './build.js';
import { callCommand } from './call.js';
import { initCommand } from './init.js';
import { migrateCommand } from './migrate.js';
import { partnerCommand } from './partner.js';
import { serveCommand } from './serve.js';
import { wsdlCommand } from './wsdl.js';

const commands = [
  initCommand,
  buildCommand,
  migrateCommand,
  serveCommand,
  wsdlCommand,
  callCommand,
  partnerCommand,
  adminCommand,
  auditCommand,
  backupCommand,
];

export function createProgram(): Command {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { description, version } = JSON.parse(manifest) as { description: string; version: string };
  const program = new Command('soapgate').description(description).version(version);
  for (const command of commands) program.addCommand(command());
  return program;
}
