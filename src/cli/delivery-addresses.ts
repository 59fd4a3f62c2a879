import type { Command } from 'commander';
import { commandLineAdmin } from '../store/audit/append.js';
import { addAddress, listAddresses, removeAddress } from '../store/delivery/addresses.js';
import { jsonOption } from './options.js';
import { print, printJson, printTable } from './output.js';
import { withStore } from './with-store.js';

/** Adds `soapgate partner address`. */
export function addAddressCommand(partner: Command): void {
  const address = partner
    .command('address')
    .description("manage the URLs to which a partner's messages may be sent");
  address
    .command('add <partner> <url>')
    .description('allow replies and notifications to this exact URL')
    .action(add);
  address
    .command('remove <partner> <url>')
    .description('remove a URL, with its subscriptions and waiting messages')
    .action(remove);
  address.command('list [partner]').description('list the URLs').addOption(jsonOption()).action(list);
}

async function add(partner: string, url: string): Promise<void> {
  const stored = await withStore((database) =>
    addAddress({ database, admin: commandLineAdmin() }, partner, url),
  );
  print(`Messages for ${partner} may now go to ${stored}`);
}

async function remove(partner: string, url: string): Promise<void> {
  const dropped = await withStore((database) =>
    removeAddress({ database, admin: commandLineAdmin() }, partner, url),
  );
  print(`Removed the address of ${partner}. Waiting messages dropped: ${dropped}.`);
}

async function list(partner: string | undefined, { json }: { readonly json?: boolean }): Promise<void> {
  const addresses = (await withStore((database) => listAddresses(database, partner))).map((it) => ({
    ...it,
    createdAt: new Date(it.createdAt).toISOString(),
  }));
  if (json) return addresses.forEach(printJson);
  if (addresses.length === 0)
    return print('There are no addresses; add one with "soapgate partner address add".');
  printTable([['PARTNER', 'URL', 'ADDED'], ...addresses.map((it) => [it.partner, it.url, it.createdAt])]);
}
