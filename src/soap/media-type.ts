/** Laxer than RFC 9110, because clients leave an action's URI unquoted and end with a semicolon. */
const parameter = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

/** The parameters of a `Content-Type`, by lower-case name. */
export function parametersOf(contentType: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, name = '', quoted, bare = ''] of contentType.matchAll(parameter)) {
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? unquote(bare));
  }
  return parameters;
}

export function unquote(value: string): string {
  return value.trim().replace(/^(["'])(.*)\1$/, '$2');
}
