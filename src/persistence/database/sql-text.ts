import type { Provider } from '../../model/model.js';

const comment = String.raw`--[^\n]*|/\*[\s\S]*?\*/`;
const standard = String.raw`${comment}|'[^']*'|"[^"]*"`;

/** Comments, and quoted text and names. A doubled quote reads as two quoted parts in a row. */
export const opaque: Record<Provider, string> = {
  sqlite: String.raw`${standard}|\x60[^\x60]*\x60`,
  postgresql: String.raw`(?<![\w$])[eE]'(?:[^'\\]|\\[\s\S]|'')*'|${standard}|(?<![\w$])(?<tag>\$(?:[A-Za-z_]\w*)?\$)[\s\S]*?\k<tag>`,
  mysql: String.raw`${comment}|#[^\n]*|'(?:[^'\\]|\\[\s\S])*'|"(?:[^"\\]|\\[\s\S])*"|\x60[^\x60]*\x60`,
};

const placeholders = new RegExp(String.raw`${opaque.postgresql}|\?\??`, 'g');

/** Turns each `?` into PostgreSQL's `$1`, `$2`…, and `??` into the `?` of its JSON operators. */
export function numberPlaceholders(sql: string): string {
  let count = 0;
  return sql.replace(placeholders, (token) => (token === '?' ? `$${++count}` : token === '??' ? '?' : token));
}

/** The statements of a script, without comments. */
export function splitStatements(script: string, provider: Provider): string[] {
  return script
    .replace(new RegExp(`${opaque[provider]}|;`, 'g'), (token) =>
      token === ';' ? '\0' : /^(--|\/\*)/.test(token) ? ' ' : token,
    )
    .split('\0')
    .map((statement) => statement.trim())
    .filter((statement) => statement !== '');
}
