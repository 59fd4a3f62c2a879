import type { Request } from 'express';

/** Empty ones are left out. */
export type Query = Readonly<Record<string, string | number | undefined>>;

/** The URL of a path in the console, given as text or as segments to escape. */
export type Link = (path: string | readonly string[], query?: Query) => string;

/** Every URL is relative to the page, so the console need not know its mount point or a proxy's prefix. */
export function linksOf(request: Request): Link {
  const root = '../'.repeat(Math.max(0, request.path.split('/').length - 2)) || './';
  return (path, query = {}) => {
    const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
    const search = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
    const escaped = typeof path === 'string' ? path : path.map(encodeURIComponent).join('/');
    return root + escaped + (given.length > 0 ? `?${search.toString()}` : '');
  };
}
