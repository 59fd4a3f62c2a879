const nonSpace = /[^ \t\r\n]/;
const longestQuoted = 100;

function isSpace(code: number): boolean {
  return code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d;
}

export function isBlank(text: string): boolean {
  return text === '' || !nonSpace.test(text);
}

/** Removes XML's four space characters from both ends; `String.trim` removes more. */
export function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

/** An `xs:boolean`, or undefined. */
export function parseBoolean(text: string): boolean | undefined {
  const word = trimSpace(text);
  if (word === 'true' || word === '1') return true;
  return word === 'false' || word === '0' ? false : undefined;
}

/** A name that the sender chose, cut to a length that a message can quote. */
export function abbreviate(name: string): string {
  return name.length > longestQuoted ? `${name.slice(0, longestQuoted)}…` : name;
}

const anything = /^/;

/**
 * V8 keeps a string built by appending as a tree with a node for each piece, which can take many times the
 * memory of its characters. Matching a regular expression collapses the tree.
 */
export function flatten(text: unknown): void {
  if (typeof text === 'string' && text.length > 12) anything.test(text);
}
