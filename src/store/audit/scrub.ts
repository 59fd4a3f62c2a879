export const mask = '***';

/** A generated key, or most of one. Inside a word, such as `msg_…`, only its exact length counts. */
const generatedKey = /(?<![A-Za-z0-9])sg_[\w-]{32,}|sg_[\w-]{43}(?![\w-])/g;

/** Masks partners' keys, wherever in the text they were pasted. */
export function maskKeys(text: string): string {
  return text.includes('sg_') ? text.replace(generatedKey, `sg_${mask}`) : text;
}

/** A caller's text, cut to a length. Keys are masked first, since part of one would not be known. */
export function bounded(text: string, length: number): string;
export function bounded(text: string | undefined, length: number): string | undefined;
export function bounded(text: string | undefined, length: number): string | undefined {
  if (text === undefined || text.length <= length) return text;
  return `${maskKeys(text.slice(0, length + 64))
    .replace(/sg_[\w-]{0,63}$/, '')
    .slice(0, length)}…`;
}
