import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { Router } from 'express';
import type { Link } from './links.js';

function assetOf(...files: string[]): { readonly text: string; readonly version: string } {
  const text = files
    .map((file) => readFileSync(new URL(`assets/${file}`, import.meta.url), 'utf8'))
    .join('\n');
  return { text, version: hash('sha256', text).slice(0, 12) };
}

const assets = {
  'console.css': assetOf('base.css', 'controls.css', 'layout.css', 'tables.css', 'records.css', 'charts.css'),
  'console.js': assetOf('console.js'),
  'icon.svg': assetOf('icon.svg'),
};

/** The URL changes with the content, so a browser fetches each version once. */
export function assetLink(link: Link, name: keyof typeof assets): string {
  return link(['assets', name], { v: assets[name].version });
}

export function mountAssets(router: Router): void {
  for (const [name, { text, version }] of Object.entries(assets)) {
    router.get(`/assets/${name}`, ({ url }, response) => {
      // During an upgrade, an old instance may be asked for the new version.
      if (url.endsWith(`?v=${version}`)) response.set('Cache-Control', 'public, max-age=31536000, immutable');
      response.type(extname(name)).send(text);
    });
  }
}
