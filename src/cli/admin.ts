import { text } from 'node:stream/consumers';
import { Command, Option } from 'commander';
import {
  adminRoles,
  createAdmin,
  generatePassword,
  listAdmins,
  removeAdmin,
  setPassword,
} from '../store/admins/admins.js';
import type { AdminRole } from '../store/admins/admins.js';
import { commandLineAdmin } from '../store/audit/append.js';
import { jsonOption } from './options.js';
import { print, printJson, printTable } from './output.js';
import { withStore } from './with-store.js';

interface PasswordOptions {
  readonly passwordStdin?: boolean;
  readonly json?: boolean;
}

function withPasswordOptions(command: Command): Command {
  return command
    .option('--password-stdin', 'read the password from standard input instead of generating one')
    .addOption(jsonOption());
}

async function passwordFor({ passwordStdin }: PasswordOptions): Promise<string> {
  return passwordStdin ? (await text(process.stdin)).replace(/^\uFEFF|\r?\n$/g, '') : generatePassword();
}

function report(
  done: string,
  admin: object,
  password: string,
  { passwordStdin, json }: PasswordOptions,
): void {
  if (json) printJson({ ...admin, password: passwordStdin ? undefined : password });
  else print(passwordStdin ? done : `${done} The password is shown only this once:\n${password}`);
}

export function adminCommand(): Command {
  const admin = new Command('admin').description('manage who signs in to the console');
  withPasswordOptions(admin.command('add <name>'))
    .description('add an admin and print the password, which is shown only once')
    .addOption(new Option('--role <role>', 'an auditor can only read').choices(adminRoles).default('admin'))
    .action(async (name: string, { role, ...options }: PasswordOptions & { role: AdminRole }) => {
      const password = await passwordFor(options);
      await withStore((database) => createAdmin(database, commandLineAdmin(), { name, role, password }));
      report(`Added ${name} with the role ${role}.`, { name, role }, password, options);
    });
  admin
    .command('list')
    .description('list the admins and auditors')
    .addOption(jsonOption())
    .action(async ({ json }: { json?: boolean }) => {
      const admins = [...(await withStore(listAdmins)).values()].map(({ name, role, createdAt }) => ({
        name,
        role,
        createdAt: new Date(createdAt).toISOString(),
      }));
      if (json) admins.forEach((it) => printJson(it));
      else if (admins.length === 0) print('There is no admin yet. Add one with: soapgate admin add <name>');
      else printTable([['NAME', 'ROLE', 'ADDED'], ...admins.map((it) => Object.values(it))]);
    });
  withPasswordOptions(admin.command('reset-password <name>'))
    .description("replace an admin's password, and end their sessions")
    .action(async (name: string, options: PasswordOptions) => {
      const password = await passwordFor(options);
      await withStore((database) => setPassword(database, commandLineAdmin(), name, password));
      report(`Reset the password of ${name}.`, { name }, password, options);
    });
  admin
    .command('remove <name>')
    .description('remove an admin, and end their sessions')
    .action(async (name: string) => {
      await withStore((database) => removeAdmin(database, commandLineAdmin(), name));
      print(`Removed ${name}.`);
    });
  return admin;
}
