/** A generated key, or most of one. Inside a word, such as `msg_…`, only its exact length counts. */
const generatedKey = /(?<![A-Za-z0-9])sg_[\w-]{32,}|sg_[\w-]{43}(?![\w-])/g;

/** Masks partners' keys, wherever in the text they were pasted. */
export function maskKeys(text: string): string {
  return text.includes('sg_') ? text.replace(generatedKey, 'sg_***') : text;
}
