import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { GivenWsdl } from '../contract/given/model.js';
import { readWsdl } from '../contract/given/read-wsdl.js';
import { typeDeclarations } from '../contract/given/typescript.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { ServiceDefinition } from '../service/definition.js';

/** Reads the WSDL that a definition names, if any, and keeps its types in the build folder up to date. */
export function loadGivenWsdl(
  definition: ServiceDefinition,
  root: string,
  outDir: string,
): GivenWsdl | undefined {
  if (definition.wsdl === undefined) return undefined;
  const wsdl = readWsdl(resolve(root, definition.wsdl));
  const [path, types] = [join(outDir, 'wsdl.d.ts'), typeDeclarations(wsdl.operations)];
  if (existsSync(path) && readFileSync(path, 'utf8') === types) return wsdl;
  try {
    mkdirSync(outDir, { recursive: true });
    writeFileSync(path, types);
  } catch (error) {
    throw new SetupError(
      `${outDir} is out of date and cannot be written (${messageOf(error)}); run "soapgate build" where it can be`,
    );
  }
  return wsdl;
}
