import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './needs.js';

/** The path of a file that holds the schema, in a kept folder, so that it is built once for all suites. */
export function projectFolderFor(schema, definition) {
  const fields = Object.entries(definition.repositories).map(([name, it]) => [name, it.fields]);
  const mapping = JSON.stringify(fields, (_key, value) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  const digest = createHash('sha256').update(schema).update(mapping).digest('hex').slice(0, 16);
  const folder = join(root, 'node_modules/.cache/soapgate-projects', digest);
  const path = join(folder, 'schema.prisma');
  if (!existsSync(path)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${path}.${process.pid}`, schema);
    renameSync(`${path}.${process.pid}`, path);
  }
  return path;
}
