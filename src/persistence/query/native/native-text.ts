import type { Entity, Provider } from '../../../model/model.js';
import { opaque } from '../../database/sql-text.js';
import { QueryError } from '../query-error.js';

/** Where a statement takes a parameter. */
export interface Use {
  readonly name: string;
  readonly at: number;
  /** Set where it is all that follows `IN` or `NOT IN`; the use then stands for those words too. */
  readonly among?: 'IN' | 'NOT IN';
}

/** One statement in a database's own SQL, as far as it can be read without that database's grammar. */
export interface NativeText {
  /** Without comments. */
  readonly parts: readonly (string | Use)[];
  readonly uses: readonly Use[];
  /** Its keywords and names in lower case, without their quotes. */
  readonly words: readonly string[];
  /** Whether it has a clause that no `LIMIT` can follow. */
  readonly limited: boolean;
}

const parameter = String.raw`(?<![:\w]):[A-Za-z_]\w*|\?\d+`;
const among = String.raw`(?<not>not\s+)?in\s*(?:\(\s*(?<enclosed>${parameter})\s*\)|(?<bare>${parameter}))`;

/** `:name` and `?1`, which is named `arg1`, are parameters outside quotes and comments. */
export function readNative(sql: string, provider: Provider): NativeText {
  const tokens = new RegExp(
    String.raw`${opaque[provider]}|${among}|(?<single>${parameter})|[\p{L}_][\p{L}\p{N}_$]*|[\s\S]`,
    'giu',
  );
  const parts: (string | Use)[] = [];
  const words: string[] = [];
  let [depth, limited, ended] = [0, false, false];
  for (const { 0: token, index: at, groups = {} } of sql.matchAll(tokens)) {
    const isBlank = /^(?:\s|--|\/\*[^!+])/.test(token) || (provider === 'mysql' && token.startsWith('#'));
    if (isBlank || token === ';') {
      ended ||= token === ';';
      parts.push(' ');
      continue;
    }
    if (ended) throw new QueryError('a query is one statement', at);
    if (token.includes('\0')) throw new QueryError('SQL cannot hold U+0000', at);
    const written = groups.enclosed ?? groups.bare ?? groups.single;
    if (written !== undefined) {
      const name = written.replace(':', '').replace('?', 'arg');
      const list = groups.single ? undefined : groups.not ? 'NOT IN' : 'IN';
      parts.push({ name, at: at + token.indexOf(written), among: list });
      continue;
    }
    if (token === '?' && provider !== 'postgresql')
      throw new QueryError('write a parameter as :name or ?1', at);
    // The driver reads `??` as the `?` of PostgreSQL's JSON operators.
    parts.push(token === '?' ? '??' : token);
    if (token === '(' || token === ')') depth += token === '(' ? 1 : -1;
    if (/^[\p{L}_"`]/u.test(token)) words.push(token.replace(/^["`]|["`]$/g, '').toLowerCase());
    limited ||= depth === 0 && /^(?:limit|offset|fetch|for|lock)$/i.test(token);
  }
  if (words.length === 0) throw new QueryError('expected a statement', 0);
  return { parts, uses: parts.filter((it) => typeof it !== 'string'), words, limited };
}

export function entitiesIn({ words }: NativeText, entities: Iterable<Entity>): Entity[] {
  return [...entities].filter(({ table }) => words.includes(table.toLowerCase()));
}
