import { join, relative } from 'node:path';
import { consolePath } from '../admin/console.js';
import { demoCredentialsFile } from '../server/data-folder.js';
import { endpointUrl } from '../server/service-endpoint.js';
import type { Settings } from '../server/settings.js';
import type { ServiceDefinition } from '../service/definition.js';

function shellWord(text: string): string {
  return /^[\w./:@=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** What a person needs once the gateway listens. It goes to standard error, which leaves the log all JSON. */
export function printBanner(
  definitions: readonly ServiceDefinition[],
  { url, settings, demo }: { readonly url: string; readonly settings: Settings; readonly demo: boolean },
): void {
  const lines = definitions.map(({ name }) => `${name} is served. WSDL: ${endpointUrl(url, name)}?wsdl`);
  lines.push(`The admin console is at ${url}${consolePath}/`);
  for (const definition of demo ? definitions : []) {
    const [partner] = Object.keys(definition.demo?.partners ?? {});
    const call = definition.demo?.call;
    if (partner === undefined || !call) continue;
    const dataDir = relative('.', settings.dataDir).startsWith('..')
      ? settings.dataDir
      : relative('.', settings.dataDir);
    const command = [
      'npx',
      'soapgate',
      'call',
      call.operation,
      JSON.stringify(call.input),
      '--partner',
      partner,
    ];
    const endpoint = url === 'http://127.0.0.1:8080' ? [] : ['--url', endpointUrl(url, definition.name)];
    const environment = dataDir === 'data' ? '' : `SOAPGATE_DATA_DIR=${shellWord(dataDir)} `;
    lines.push(
      `The demo credentials are in ${join(dataDir, demoCredentialsFile)}. In another terminal, try:`,
      '',
      `  ${environment}${[...command, ...endpoint].map(shellWord).join(' ')}`,
    );
  }
  process.stderr.write(`\n${lines.join('\n')}\n\n`);
}
