// What a fresh clone needs before it can start or test. It uses nothing but Node.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command in the project's root, and ends this process if it fails. */
export function run(command, args, options = {}) {
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['inherit', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

/** Runs `step` unless `stamp` shows that it last ran on these very files. */
function unlessFresh(stamp, files, step) {
  const hash = createHash('sha256').update(process.versions.modules);
  for (const file of files) hash.update(file).update(readFileSync(join(root, file)));
  const [path, digest] = [join(root, stamp), hash.digest('hex')];
  if (existsSync(path) && readFileSync(path, 'utf8') === digest) return;
  step();
  writeFileSync(path, digest);
}

export function install() {
  const installed = join(root, 'node_modules/.package-lock.json');
  if (existsSync(installed) && hasEveryPackage(installed)) return;
  console.error('Installing dependencies. Where SQLite has to be compiled, this takes a few minutes.');
  run('npm', ['ci', '--include=dev'], { shell: process.platform === 'win32' });
}

function hasEveryPackage(installed) {
  const packagesIn = (path) => JSON.parse(readFileSync(path, 'utf8')).packages;
  const present = packagesIn(installed);
  return Object.entries(packagesIn(join(root, 'package-lock.json'))).every(
    ([path, { version, optional, devOptional }]) =>
      path === '' || present[path]?.version === version || (!present[path] && (optional || devOptional)),
  );
}

export function build() {
  const sources = readdirSync(join(root, 'src'), { recursive: true })
    .filter((name) => /\.\w+$/.test(name))
    .map((name) => join('src', name))
    .sort();
  unlessFresh('dist/.built', [...sources, 'tsconfig.json'], () => {
    rmSync(join(root, 'dist'), { recursive: true, force: true });
    run(process.execPath, ['node_modules/typescript/bin/tsc']);
    cpSync(join(root, 'src/admin/assets'), join(root, 'dist/admin/assets'), { recursive: true });
  });
}
