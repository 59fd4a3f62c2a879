import { createReadStream, existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { text as readAll } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import type { Command } from 'commander';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { Database } from '../persistence/database/database.js';
import { loadSecret } from '../server/secret.js';
import type { Settings } from '../server/settings.js';
import { checkArchive } from '../store/audit/archive.js';
import { findCheckpoints } from '../store/audit/checkpoint.js';
import type { Checkpoint } from '../store/audit/checkpoint.js';
import { auditKeys } from '../store/audit/keys.js';
import { checkProof, proofOf } from '../store/audit/proof.js';
import type { Problem } from '../store/audit/record-check.js';
import { sealPending } from '../store/audit/seal.js';
import { saveVerification } from '../store/audit/status.js';
import { findStored } from '../store/audit/stored-record.js';
import { verifyTrail } from '../store/audit/verify.js';
import type { Verification } from '../store/audit/verify.js';
import { readMeta } from '../store/meta.js';
import { withSecret } from './audit-keeping.js';
import { printRecord } from './audit-text.js';
import { jsonOption } from './options.js';
import { print, printable, printJson } from './output.js';
import { withStore } from './with-store.js';

interface VerifyFlags {
  readonly checkpoint?: string[];
  readonly archive?: string[];
  readonly publicKey?: string;
  readonly json?: boolean;
}

export function addVerifyingCommands(audit: Command): void {
  audit
    .command('verify')
    .description('check that no record was changed, removed or forged; exit 1 naming the first that was')
    .option('--checkpoint <checkpoint...>', 'one that was kept elsewhere, or a file of them such as the log')
    .option('--archive <file...>', 'check these archives too')
    .option('--public-key <key>', "trust this key, and do without the gateway's secret", publicKeyOf)
    .addOption(jsonOption())
    .action((flags: VerifyFlags) => withStore((database, settings) => verify(database, settings, flags)));
  audit
    .command('proof <id>')
    .description('print the proof that one record is in the trail')
    .option('--details', 'disclose its changes and envelopes too')
    .action((id: string, { details }: { details?: boolean }) =>
      withSecret(async (database, secret) => {
        await sealPending(database, auditKeys(secret));
        const stored = await findStored(database, id.trim().toLowerCase());
        if (!stored) throw new SetupError(`There is no audit record ${id}.`);
        const proof = await proofOf(database, stored, { disclose: details });
        if (!proof) throw new SetupError(`Record ${id} cannot be sealed; run "soapgate audit verify".`);
        printJson(proof);
      }),
    );
  audit
    .command('check-proof <file>')
    .description('check a proof offline, without a database; "-" reads standard input')
    .requiredOption('--public-key <key>', 'the key that the operator gave you', publicKeyOf)
    .addOption(jsonOption())
    .action(async (file: string, { publicKey, json }: { publicKey: string; json?: boolean }) => {
      const { record, checkpoint } = checkProof(await readProof(file), publicKey);
      if (json) return printJson({ record, checkpoint });
      print(
        `The proof holds: this is one of the ${checkpoint.size} records that were signed at ${checkpoint.time}.\n`,
      );
      printRecord(record);
    });
}

function publicKeyOf(text: string): string {
  if (/^[\w-]{43}$/.test(text.trim())) return text.trim();
  throw new InvalidArgumentError('Expected the 43 characters that "soapgate audit key" prints.');
}

/** The proof itself, or what `soapgate call auditProof` prints. */
async function readProof(file: string): Promise<unknown> {
  try {
    const text = await (file === '-' ? readAll(process.stdin) : readFile(file, 'utf8'));
    const given: unknown = JSON.parse(text.trim());
    const inner = typeof given === 'object' && given !== null && 'result' in given ? given.result : given;
    return typeof inner === 'string' ? JSON.parse(inner) : inner;
  } catch (error) {
    throw new SetupError(`${file} could not be read as JSON: ${printable(messageOf(error))}`);
  }
}

function linesOf(file: string): AsyncIterable<string> {
  if (!existsSync(file)) throw new SetupError(`There is no file ${file}.`);
  return createInterface({ input: createReadStream(file), crlfDelay: Infinity });
}

const mostCheckpoints = 50_000;

/** A long log is thinned out evenly; the largest checkpoint, which covers all others, always stays. */
async function checkpointsIn(given: string): Promise<Checkpoint[]> {
  let found = findCheckpoints(given);
  if (found.length > 0) return found;
  if (!existsSync(given)) throw new SetupError(`"${printable(given)}" is neither a checkpoint nor a file.`);
  for await (const line of linesOf(given)) {
    found.push(...findCheckpoints(line));
    if (found.length > mostCheckpoints)
      found = found.sort((a, b) => b.size - a.size).filter((_, at) => at % 2 === 0);
  }
  if (found.length === 0) throw new SetupError(`${given} holds no checkpoint.`);
  return found;
}

/** Checking a store that no gateway has used must not choose a secret for it. */
async function secretOf(database: Database, settings: Settings): Promise<string | undefined> {
  return (await readMeta(database, 'secret_check')) === undefined
    ? settings.secret
    : loadSecret(settings, database);
}

function showProgress(done: number, total: number): void {
  const filled = Math.floor((30 * done) / total);
  process.stderr.write(`\r${'█'.repeat(filled)}${'░'.repeat(30 - filled)} ${done} of ${total}`);
}

async function verify(database: Database, settings: Settings, flags: VerifyFlags): Promise<void> {
  const { publicKey } = flags;
  const checkpoints = (await Promise.all((flags.checkpoint ?? []).map(checkpointsIn))).flat();
  const secret = publicKey === undefined ? await secretOf(database, settings) : undefined;
  const onProgress = process.stderr.isTTY ? showProgress : undefined;
  let result: Verification = await verifyTrail(database, { secret, publicKey, checkpoints, onProgress });
  if (onProgress) process.stderr.write('\r\x1b[K');
  // An outside auditor's account may only read.
  if (publicKey === undefined) await saveVerification(database, result);
  const notes: string[] = [];
  for (const file of flags.archive ?? []) {
    if (!result.ok) break;
    const { count, first = 0, problem } = await checkArchive(database, linesOf(file));
    if (problem) result = { ...result, ok: false, problem };
    else if (count === 0) throw new SetupError(`${file} holds no records.`);
    else notes.push(`${file} holds records ${first} to ${first + count - 1}, intact.`);
  }
  if (flags.json) printJson(result);
  if (result.problem) throw new SetupError(problemText(result.problem));
  if (!flags.json) for (const line of [summaryOf(result), ...notes]) print(line);
}

function problemText({ id, sequence, reason }: Problem): string {
  const names = [id, sequence === undefined ? undefined : `number ${sequence}`].filter(
    (it) => it !== undefined,
  );
  const what = names.length > 0 ? `The first bad record is ${names.join(', ')}: ${reason}.` : reason;
  return printable(`The audit trail is damaged. ${what}`);
}

function summaryOf({ sealed, unsealed, archived, erased }: Verification): string {
  const others = Object.entries({ archived, erased }).flatMap(([name, count]) =>
    count > 0 ? `, ${count} ${name}` : [],
  );
  return `The audit trail is intact: ${sealed} records sealed, ${unsealed} not sealed yet${others.join('')}.`;
}
