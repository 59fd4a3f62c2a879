import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import type { Command } from 'commander';
import { didYouMean } from '../errors/nearest-name.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { loadProject } from '../server/project.js';
import type { CredentialRequest } from '../store/partners/credentials.js';
import type { PartnerSettings } from '../store/partners/partners.js';
import { parseDateTime } from '../values/time.js';
import { configOption, positiveInteger } from './options.js';

export interface CredentialOptions {
  readonly passwordStdin?: boolean;
  readonly digest?: boolean;
  readonly certificate?: string;
  readonly credentialExpires?: number;
}

/** Commander cannot hold null as a value, so a lifted limit is `Infinity` here. */
export interface SettingOptions {
  readonly config: string;
  readonly role?: string;
  readonly owner?: string;
  readonly expires?: number;
  readonly allow?: string[];
  readonly callsPerSecond?: number;
  readonly concurrentCalls?: number;
}

const unitSeconds: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

function secondsIn(duration: string): number | undefined {
  const [, count, unit = ''] = /^(\d{1,7})([smhd])$/.exec(duration === '0' ? '0s' : duration) ?? [];
  return count === undefined ? undefined : Number(count) * (unitSeconds[unit] ?? 1);
}

export function durationSeconds(given: string): number {
  const seconds = secondsIn(given.trim());
  if (seconds === undefined)
    throw new InvalidArgumentError('Expected a duration, such as 30m, 24h, 7d or 0.');
  return seconds;
}

function expiry(given: string): number {
  const when = given.trim();
  if (when === 'never') return Infinity;
  const seconds = secondsIn(when);
  if (seconds !== undefined) return Date.now() + seconds * 1000;
  const instant = parseDateTime(when.includes('T') ? when : `${when}T00:00:00`, (wallClock) => wallClock);
  if (instant) return instant.getTime();
  throw new InvalidArgumentError(
    'Expected 2027-01-31, 2027-01-31T18:00:00Z, a duration such as 90d, or "never".',
  );
}

function limit(given: string): number {
  return given === 'none' ? Infinity : positiveInteger(given);
}

function ranges(given: string, earlier: string[] = []): string[] {
  return given === 'any' ? [] : [...earlier, ...given.split(',').map((range) => range.trim())];
}

export function withCredentialOptions(command: Command): Command {
  return command
    .option('--password-stdin', 'take a password from standard input, instead of generating a key')
    .option('--digest', 'allow UsernameToken digests; the secret is then encrypted, not hashed')
    .option('--certificate <file>', 'an X.509 certificate for TLS and signatures, instead of a key')
    .option('--credential-expires <when>', 'when this credential ends: a date in UTC, or a duration', expiry);
}

export function withSettingOptions(command: Command): Command {
  return command
    .option('--owner <value>', "what owner fields hold for the partner's rows (default: its name)")
    .option('--expires <when>', 'when the partner ends: a date in UTC, a duration, or "never"', expiry)
    .option('--allow <ranges>', 'the addresses and ranges that it may call from, or "any"', ranges)
    .option('--calls-per-second <count>', 'replaces the limit of its role; "none" goes back to that', limit)
    .option('--concurrent-calls <count>', 'replaces the limit of its role; "none" goes back to that', limit)
    .addOption(configOption());
}

export async function readCredential(options: CredentialOptions): Promise<CredentialRequest> {
  const { passwordStdin, digest, certificate, credentialExpires } = options;
  const unreadable = (error: unknown): never => {
    throw new SetupError(`The certificate could not be read: ${messageOf(error)}`);
  };
  return {
    password: passwordStdin ? (await text(process.stdin)).replace(/\r?\n$/, '') : undefined,
    digest,
    certificate: certificate === undefined ? undefined : await readFile(certificate).catch(unreadable),
    expiresAt: lifted(credentialExpires) ?? undefined,
  };
}

export async function readPartnerSettings(options: SettingOptions): Promise<PartnerSettings> {
  const { role, owner, config } = options;
  if (role !== undefined) {
    const roles = (await loadProject(config)).definitions.flatMap((it) => Object.keys(it.roles));
    if (!roles.includes(role)) throw new SetupError(`There is no role "${role}"${didYouMean(role, roles)}`);
  }
  return {
    role,
    owner,
    expiresAt: lifted(options.expires),
    addresses: options.allow,
    callsPerSecond: lifted(options.callsPerSecond),
    concurrentCalls: lifted(options.concurrentCalls),
  };
}

function lifted(value: number | undefined): number | null | undefined {
  return value === Infinity ? null : value;
}
