import { existsSync, fstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Command } from 'commander';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { demoCredentialsFile } from '../server/data-folder.js';
import { loadProject } from '../server/project.js';
import { endpointUrl } from '../server/service-endpoint.js';
import { readSettings, type Settings } from '../server/settings.js';
import { decodeDocument } from '../xml/charset.js';
import type { ReportedFault } from './call-answer.js';
import { callService } from './call-client.js';
import { callGiven, givenWsdlAt } from './call-given.js';
import { parseExactJson } from './call-json.js';
import { configOption } from './options.js';
import { print, printable, printJson } from './output.js';

interface CallOptions {
  readonly config: string;
  readonly url?: string;
  readonly partner?: string;
  readonly key?: string;
  readonly soap12?: boolean;
  readonly json?: boolean;
}

const loopback = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/;

export function callCommand(): Command {
  return new Command('call')
    .description('call an operation of a running service, and print its response as JSON')
    .argument('<operation>', 'such as customerFindById')
    .argument(
      '[input]',
      'the request as JSON, @file, or - for standard input (default: what is piped in, else {})',
    )
    .addOption(configOption())
    .option(
      '--url <url>',
      "the service's endpoint (default: the definition's first service on 127.0.0.1 and PORT)",
    )
    .option('--partner <name>', 'who calls (default: the first demo partner)')
    .option('--key <key>', "the partner's key (default: SOAPGATE_KEY, or the demo key for a local service)")
    .option('--soap12', 'use SOAP 1.2')
    .option('--json', 'print on one line, and print a fault as JSON too')
    .action(call);
}

async function call(operation: string, source: string | undefined, options: CallOptions): Promise<void> {
  const settings = readSettings();
  const input = parseExactJson((await readInput(source ?? (isRedirected() ? '-' : ''))).trim() || '{}');
  const url = await endpointOf(options, settings);
  const credentials = credentialsFor(url, options, settings);
  const request = {
    url: url.href,
    operation,
    input,
    ...credentials,
    soap12: options.soap12 ?? false,
  };
  const wsdl = await givenWsdlAt(url.href);
  const answer = await (wsdl ? callGiven(wsdl, request) : callService(request));
  if ('fault' in answer) {
    if (options.json) printJson(answer);
    throw new SetupError(describeFault(answer.fault));
  }
  print(JSON.stringify(answer.output, undefined, options.json ? undefined : 2));
}

/** Whether a shell has put a pipe or a file on standard input; a terminal or a socket might never end. */
function isRedirected(): boolean {
  const input = fstatSync(0);
  return input.isFIFO() || input.isFile();
}

async function readInput(source: string): Promise<string> {
  if (source !== '-' && !source.startsWith('@')) return source;
  try {
    return decodeDocument(source === '-' ? await buffer(process.stdin) : readFileSync(source.slice(1)));
  } catch (error) {
    const reason =
      error instanceof Error && 'errno' in error ? messageOf(error) : 'it is not UTF-8 or UTF-16';
    throw new SetupError(`The input cannot be read: ${reason}`);
  }
}

async function endpointOf({ url, config }: CallOptions, { port }: Settings): Promise<URL> {
  if (url === undefined) {
    const [first] = (await loadProject(config)).definitions;
    return new URL(endpointUrl(`http://127.0.0.1:${port}`, first?.name ?? ''));
  }
  const endpoint = /^https?:/i.test(url) ? URL.parse(url.replace(/\?(?:single)?wsdl$/i, '')) : null;
  if (!endpoint)
    throw new SetupError('--url must be an address such as http://127.0.0.1:8080/soap/<Service>');
  return endpoint;
}

function credentialsFor(
  url: URL,
  options: CallOptions,
  { dataDir }: Settings,
): { partner: string; key: string } {
  const given = options.key ?? (process.env.SOAPGATE_KEY?.trim() || undefined);
  if (options.partner !== undefined && given !== undefined) return { partner: options.partner, key: given };
  // The demo keys belong to this machine's database, and are sent nowhere else.
  const demoKeys = loopback.test(url.hostname) ? readDemoKeys(dataDir) : new Map<string, string>();
  const partner = options.partner ?? [...demoKeys.keys()][0];
  if (partner === undefined)
    throw new SetupError('Name the caller with --partner, and give its key with --key or SOAPGATE_KEY.');
  const key = given ?? demoKeys.get(partner);
  if (key === undefined) throw new SetupError(`Give the key of "${partner}" with --key or SOAPGATE_KEY.`);
  return { partner, key };
}

function readDemoKeys(dataDir: string): Map<string, string> {
  const path = join(dataDir, demoCredentialsFile);
  if (!existsSync(path)) return new Map();
  try {
    const { partners } = JSON.parse(readFileSync(path, 'utf8')) as { partners: Record<string, string> };
    return new Map(Object.entries(partners));
  } catch {
    // The parser's own message would quote the keys.
    throw new SetupError(`${path} cannot be read as demo credentials. Use --partner and --key.`);
  }
}

function describeFault({ code, message, requestId, violations }: ReportedFault): string {
  const unquoted = violations.filter((it) => !message.includes(`${it.path}: ${it.message}`));
  const lines = [
    `${code}: ${message} (request ${requestId})`,
    ...unquoted.map((it) => `  ${it.path}: ${it.message}`),
  ];
  return lines.map(printable).join('\n');
}
