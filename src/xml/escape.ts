const references: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

// Each class lists what may stand as it is. With the `u` flag a surrogate pair is one character.
const mayNeedEscaping = /[^\t\n -%'-;=?-\uD7FF]/;
const unsafeInText = /[^\t\n -%'-;=?-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;
const unsafeInAttribute = /[^ !#-%'-;=?-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

function replacement(character: string): string {
  return references[character] ?? '\uFFFD';
}

/** Text as element content. A character that XML 1.0 cannot carry, such as U+0001, becomes U+FFFD. */
export function escapeText(text: string): string {
  return mayNeedEscaping.test(text) ? text.replace(unsafeInText, replacement) : text;
}

/** Text as the value of an attribute in double quotes. */
export function escapeAttribute(text: string): string {
  return text.replace(unsafeInAttribute, replacement);
}
