import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { lacksCommand } from '../support/needs.js';

// The programs in clients/ take a scenario's name and print one `name=value` a line. To add a scenario,
// add a function of that name to each program that should play it.

const source = (name) => fileURLToPath(new URL(`clients/${name}`, import.meta.url));

/** Debian's Python, which has its packages; and where Debian puts the JAX-WS runtime. */
const python = process.env.SOAPGATE_TEST_PYTHON ?? '/usr/bin/python3';
const jaxws = process.env.SOAPGATE_TEST_JAXWS ?? '/usr/share/jaxws/lib/*';
const quickJava = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

/** A zone far from the gateway's shows a date that slips a day. */
async function run([command, ...args], cwd) {
  const env = {
    ...process.env,
    TZ: 'America/Chicago',
    LC_ALL: 'C.UTF-8',
    WSIMPORT_OPTS: quickJava.join(' '),
  };
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${command} failed:\n${error.stdout}${error.stderr}`, { cause: error });
  }
}

/**
 * For each stack: why it cannot run, and how to get from a WSDL and an empty folder to a command. A third
 * argument of `build` names another program than the one in clients/.
 */
export const stacks = {
  'strong-soap': {
    lacks: () => undefined,
    build: (_wsdl?, _folder?, program = source('node.js')) => [process.execPath, program],
  },
  zeep: {
    lacks: () => lacksCommand('python3-zeep', python, '-c', 'import zeep'),
    build: (_wsdl?, _folder?, program = source('python.py')) => [python, program],
  },
  PHP: {
    lacks: () => lacksCommand('php-soap', 'php', '--ri', 'soap'),
    build: (_wsdl?, _folder?, program = source('php.php')) => ['php', program],
  },
  Java: {
    lacks: () => lacksCommand('jaxws', 'wsimport', '-version') ?? lacksCommand('a JDK', 'javac', '-version'),
    async build(wsdl, folder, program = source('Partner.java')) {
      await run(
        ['wsimport', '-extension', '-XadditionalHeaders', '-Xnocompile', '-encoding', 'UTF-8', wsdl],
        folder,
      );
      const generated = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.java'));
      const options = [
        ...quickJava.map((it) => `-J${it}`),
        '-encoding',
        'UTF-8',
        '-proc:none',
        '-cp',
        jaxws,
        '-d',
        '.',
      ];
      await run(['javac', ...options, program, ...generated], folder);
      return ['java', ...quickJava, '-cp', `${folder}:${jaxws}`, basename(program, '.java')];
    },
  },
  'C#': {
    lacks: () => lacksCommand('mono-devel', 'mcs', '--version'),
    async build(wsdl, folder, program = source('Partner.cs')) {
      await run(['wsdl', '-nologo', '-out:Proxy.cs', wsdl], folder);
      await run(['mcs', '-r:System.Web.Services', '-out:Partner.exe', program, 'Proxy.cs'], folder);
      return ['mono', join(folder, 'Partner.exe')];
    },
  },
};

/** Plays a scenario, and gives what the program reported. */
export async function play(command, { scenario, wsdl, version, partner, key }) {
  const lines = (await run([...command, scenario, wsdl, version, partner, key])).trim().split('\n');
  return Object.fromEntries(lines.map((line) => line.split(/=(.*)/s, 2)));
}
