import { mkdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Command } from 'commander';
import { writeWsdl } from '../contract/wsdl.js';
import { providerOf } from '../persistence/database/open.js';
import { buildProject, loadProject } from '../server/project.js';
import { contractOf } from '../server/service-contract.js';
import { endpointUrl } from '../server/service-endpoint.js';
import { readSettings } from '../server/settings.js';
import { configOption } from './options.js';
import { print } from './output.js';

export function wsdlCommand(): Command {
  return new Command('wsdl')
    .description("write each service's WSDL to wsdl/<Service>.wsdl")
    .addOption(configOption())
    .option('-o, --out <folder>', 'another folder than wsdl/ beside the definition')
    .action(async ({ config, out }: { config: string; out?: string }) => {
      const { databaseUrl, publicUrl = 'http://127.0.0.1:8080' } = readSettings();
      const project = await loadProject(config);
      const built = await buildProject(project, providerOf(databaseUrl));
      const folder = out ?? join(project.root, 'wsdl');
      mkdirSync(folder, { recursive: true });
      for (const { service } of built) {
        const path = join(folder, `${service.name}.wsdl`);
        writeFileSync(path, writeWsdl(contractOf(service))(endpointUrl(publicUrl, service.name)));
        print(`Wrote ${relative('.', path)}`);
      }
    });
}
