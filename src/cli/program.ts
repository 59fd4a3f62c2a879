import { readFileSync } from 'node:fs';
import { Command } from 'commander';

const commands = new Map<string, () => Promise<Command>>([
  ['init', async () => (await import('./init.js')).initCommand()],
  ['build', async () => (await import('./build.js')).buildCommand()],
  ['migrate', async () => (await import('./migrate.js')).migrateCommand()],
  ['serve', async () => (await import('./serve.js')).serveCommand()],
  ['wsdl', async () => (await import('./wsdl.js')).wsdlCommand()],
  ['call', async () => (await import('./call.js')).callCommand()],
  ['partner', async () => (await import('./partner.js')).partnerCommand()],
  ['admin', async () => (await import('./admin.js')).adminCommand()],
  ['audit', async () => (await import('./audit.js')).auditCommand()],
  ['backup', async () => (await import('./backup.js')).backupCommand()],
]);

/** Given the name of a command, it loads only that one, which starts sooner. */
export async function createProgram(wanted: string = ''): Promise<Command> {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { description, version } = JSON.parse(manifest) as { description: string; version: string };
  const program = new Command('soapgate').description(description).version(version);
  for (const [name, load] of commands) {
    if (name === wanted || !commands.has(wanted)) program.addCommand(await load());
  }
  return program;
}
