import { maskKeys } from '../../errors/mask-keys.js';

export const mask = '***';

/** A caller's text, cut to a length. Keys are masked first, since part of one would not be known. */
export function bounded(text: string, length: number): string;
export function bounded(text: string | undefined, length: number): string | undefined;
export function bounded(text: string | undefined, length: number): string | undefined {
  if (text === undefined || text.length <= length) return text;
  return `${maskKeys(text.slice(0, length + 64))
    .replace(/sg_[\w-]{0,63}$/, '')
    .slice(0, length)}…`;
}
