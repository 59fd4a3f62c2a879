import { QueryError } from '../query-error.js';
import type { Name } from './ast.js';

export interface Token extends Name {
  readonly kind: 'word' | 'number' | 'string' | 'parameter' | 'symbol' | 'end';
}

const patterns: readonly (readonly [Token['kind'] | 'space', RegExp])[] = [
  ['space', /\s+/y],
  ['word', /[\p{L}_$][\p{L}\p{N}_$]*/uy],
  ['number', /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?:bd|bi|[ldf])?/iy],
  ['string', /'[^']*(?:''[^']*)*'/y],
  ['parameter', /:[A-Za-z_]\w*|\?\d+/y],
  ['symbol', /<>|<=|>=|!=|\|\||[-+*/=<>(),.{}]/y],
];

/** Words that end a clause or start the next, and so cannot be a variable written without AS. */
const reserved = new Set(
  `ALL AND ANY AS ASC BETWEEN BY CASE CROSS DELETE DESC DISTINCT ELSE END ESCAPE EXISTS FETCH FROM GROUP HAVING
   IN INNER IS JOIN LEFT LIKE LIMIT MEMBER NOT NULL ON OR ORDER OUTER RIGHT SELECT SET THEN UNION UPDATE WHEN
   WHERE`.split(/\s+/),
);

const longestText = 50_000;
const deepest = 100;

function tokenAt(text: string, at: number): Omit<Token, 'kind'> & { kind: Token['kind'] | 'space' } {
  for (const [kind, pattern] of patterns) {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) return { kind, text: match[0], at };
  }
  const found = text.charAt(at);
  throw new QueryError(
    found === "'" ? 'this string is never closed' : `unexpected ${JSON.stringify(found)}`,
    at,
  );
}

/** A position in the tokens of a text. Keywords are matched in any letter case. */
export class Tokens {
  readonly #tokens: Token[] = [];
  readonly #end: Token;
  #index: number = 0;
  #depth: number = 0;

  constructor(text: string) {
    if (text.length > longestText) throw new QueryError(`a query has at most ${longestText} characters`, 0);
    for (let at = 0; at < text.length;) {
      const { kind, ...token } = tokenAt(text, at);
      if (kind !== 'space') this.#tokens.push({ kind, ...token });
      at += token.text.length;
    }
    this.#end = { kind: 'end', text: '', at: text.length };
  }

  peek(ahead: number = 0): Token {
    return this.#tokens[this.#index + ahead] ?? this.#end;
  }

  next(): Token {
    const token = this.peek();
    this.#index++;
    return token;
  }

  sees(...words: string[]): boolean {
    return words.every((word, ahead) => this.peek(ahead).text.toUpperCase() === word);
  }

  accept(...words: string[]): boolean {
    const seen = this.sees(...words);
    if (seen) this.#index += words.length;
    return seen;
  }

  oneOf<Word extends string>(...words: Word[]): Word | undefined {
    return words.find((word) => this.accept(word));
  }

  expect(word: string): void {
    if (!this.accept(word)) throw this.unexpected(/\w/.test(word) ? word : `"${word}"`);
  }

  name(what: string): Name {
    if (this.peek().kind !== 'word') throw this.unexpected(what);
    return this.next();
  }

  seesVariable(): boolean {
    const { kind, text } = this.peek();
    return kind === 'word' && !reserved.has(text.toUpperCase());
  }

  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  /** Bounds the depth of the tree, which everything after the parser walks by recursion. */
  nested<T>(parse: () => T): T {
    if (++this.#depth > deepest) throw new QueryError('the query nests too deeply', this.peek().at);
    const result = parse();
    this.#depth--;
    return result;
  }

  unexpected(wanted: string): QueryError {
    const { kind, text, at } = this.peek();
    return new QueryError(
      `expected ${wanted}, found ${kind === 'end' ? 'the end' : `"${text.slice(0, 40)}"`}`,
      at,
    );
  }
}
