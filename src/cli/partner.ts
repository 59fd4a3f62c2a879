import { Command, Option } from 'commander';
import { SetupError } from '../errors/setup-error.js';
import { loadSecret } from '../server/secret.js';
import { commandLineAdmin } from '../store/audit/append.js';
import {
  addCredential,
  createPartner,
  revokeCredential,
  rotateCredential,
  setDisabled,
  updatePartner,
} from '../store/partners/manage.js';
import type { IssuedCredential, PartnerAdmin } from '../store/partners/manage.js';
import { isLive, listPartners, statusOf } from '../store/partners/partners.js';
import type { StoredPartner } from '../store/partners/partners.js';
import { addAddressCommand } from './delivery-addresses.js';
import { jsonOption } from './options.js';
import { print, printJson, printTable } from './output.js';
import {
  durationSeconds,
  readCredential,
  readPartnerSettings,
  withCredentialOptions,
  withSettingOptions,
} from './partner-options.js';
import type { CredentialOptions, SettingOptions } from './partner-options.js';
import { withStore } from './with-store.js';

interface Output {
  readonly json?: boolean;
}

export function partnerCommand(): Command {
  const partner = new Command('partner').description('manage partners and their credentials');
  const command = (usage: string, description: string): Command =>
    partner.command(usage).description(description);
  const issuing = (usage: string, description: string): Command =>
    withCredentialOptions(command(usage, description)).addOption(jsonOption());
  const role = (): Option => new Option('--role <role>', 'a role of the definition');

  withSettingOptions(issuing('add <name>', 'add a partner and print its key, which is shown only once'))
    .addOption(role().makeOptionMandatory())
    .action(add);
  command('list', 'list partners and their credentials').addOption(jsonOption()).action(list);
  withSettingOptions(command('update <name>', "change a partner's role, expiry, addresses or limits"))
    .addOption(role())
    .action(update);
  command('disable <name>', "refuse a partner's calls; its credentials and rows stay").action(
    (name: string) => disable(name, true),
  );
  command('enable <name>', 'let a disabled partner in again').action((name: string) => disable(name, false));
  issuing('add-credential <name>', 'give a partner a further key, password or certificate').action(issue);
  issuing('rotate <name>', 'issue a new credential, and end the old ones after an overlap')
    .addOption(
      new Option('--overlap <duration>', 'how long the old ones still work')
        .argParser(durationSeconds)
        .default(86_400, '24h'),
    )
    .action(rotate);
  command('revoke <name> [credential]', 'delete a credential, by the id that "list" shows')
    .option('--all', "delete all the partner's credentials")
    .action(revoke);
  addAddressCommand(partner);
  return partner;
}

function asAdmin<T>(work: (by: PartnerAdmin) => Promise<T>): Promise<T> {
  return withStore((database, settings) =>
    work({ database, secret: () => loadSecret(settings, database), admin: commandLineAdmin() }),
  );
}

function printIssued(name: string, { key }: IssuedCredential, sentence: string, { json }: Output): void {
  if (json) printJson({ name, key });
  else print(key ? `${sentence} Its key is shown only this once:\n${key}` : sentence);
}

async function add(
  name: string,
  options: SettingOptions & CredentialOptions & Output & { readonly role: string },
): Promise<void> {
  const partner = { ...(await readPartnerSettings(options)), name, role: options.role };
  const credential = await readCredential(options);
  const issued = await asAdmin((by) => createPartner(by, partner, credential));
  printIssued(name, issued, `Added ${name} with the role ${partner.role}.`, options);
}

async function issue(name: string, options: CredentialOptions & Output): Promise<void> {
  const credential = await readCredential(options);
  const issued = await asAdmin((by) => addCredential(by, name, credential));
  printIssued(name, issued, `Gave ${name} the credential ${issued.id}.`, options);
}

async function rotate(
  name: string,
  options: CredentialOptions & Output & { readonly overlap: number },
): Promise<void> {
  const request = { ...(await readCredential(options)), overlapSeconds: options.overlap };
  const issued = await asAdmin((by) => rotateCredential(by, name, request));
  const sentence = `Gave ${name} a new credential; the old ones end at ${instant(issued.overlapEndsAt)}.`;
  printIssued(name, issued, sentence, options);
}

async function update(name: string, options: SettingOptions): Promise<void> {
  const settings = await readPartnerSettings(options);
  await asAdmin((by) => updatePartner(by, name, settings));
  print(`Updated ${name}.`);
}

async function disable(name: string, disabled: boolean): Promise<void> {
  await asAdmin((by) => setDisabled(by, name, disabled));
  print(`${disabled ? 'Disabled' : 'Enabled'} ${name}.`);
}

async function revoke(
  name: string,
  id: string | undefined,
  { all = false }: { all?: boolean },
): Promise<void> {
  if (all === (id !== undefined)) {
    throw new SetupError('Give either a credential\'s id, as "soapgate partner list" shows it, or --all.');
  }
  await asAdmin((by) => revokeCredential(by, name, id));
  print(`Revoked ${id ?? 'every credential'} of ${name}.`);
}

function instant(milliseconds: number | undefined): string | undefined {
  return milliseconds === undefined ? undefined : new Date(milliseconds).toISOString();
}

function toJson(partner: StoredPartner): unknown {
  const { name, role, owner, addresses, callsPerSecond, concurrentCalls } = partner;
  const life = (it: { createdAt: number; expiresAt?: number }): object => ({
    createdAt: instant(it.createdAt),
    expiresAt: instant(it.expiresAt),
  });
  const credentials = partner.credentials.map((it) => ({ id: it.id, kind: it.kind, ...life(it) }));
  const status = statusOf(partner);
  return {
    name,
    role,
    owner,
    status,
    ...life(partner),
    addresses,
    callsPerSecond,
    concurrentCalls,
    credentials,
  };
}

async function list({ json }: Output): Promise<void> {
  const partners = [...(await withStore(listPartners)).values()];
  if (json) return partners.map(toJson).forEach(printJson);
  if (partners.length === 0) return print('There are no partners; add one with "soapgate partner add".');
  const rows = partners.flatMap((partner) => {
    const { name, role, addresses, expiresAt } = partner;
    const own = [name, role, statusOf(partner), instant(expiresAt), addresses.join() || 'any'];
    const [first = [undefined], ...rest] = partner.credentials
      .filter(isLive)
      .map((it) => [it.id, it.kind, instant(it.expiresAt)]);
    return [[...own, ...first], ...rest.map((cells) => [...own.map(() => ''), ...cells])];
  });
  printTable([['NAME', 'ROLE', 'STATUS', 'EXPIRES', 'FROM', 'CREDENTIAL', 'KIND', 'UNTIL'], ...rows]);
}
