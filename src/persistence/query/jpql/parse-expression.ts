import { QueryError } from '../query-error.js';
import type { ArithmeticOperator } from '../tree.js';
import type { Node, NodeOf, SelectNode } from './ast.js';
import type { Tokens } from './tokens.js';

const temporalScalars = { D: 'date', T: 'time', TS: 'dateTime' } as const;
const clocks = { DATE: 'CURRENT_DATE', TIME: 'CURRENT_TIME', DATETIME: 'CURRENT_TIMESTAMP' } as const;

/** Parses conditions and values alike; the checker tells them apart. */
export class ExpressionParser {
  constructor(
    private readonly tokens: Tokens,
    private readonly select: () => SelectNode,
  ) {}

  expression(): Node {
    return this.tokens.nested(() => this.junction('or', () => this.junction('and', () => this.negation())));
  }

  path(): NodeOf<'path'> {
    const { tokens } = this;
    const { at } = tokens.peek();
    const names = [tokens.name('a name')];
    while (tokens.accept('.')) names.push(tokens.name('a property'));
    return { kind: 'path', names, at };
  }

  private junction(kind: 'and' | 'or', term: () => Node): Node {
    const first = term();
    const terms = [first];
    while (this.tokens.accept(kind.toUpperCase())) terms.push(term());
    return terms.length === 1 ? first : { kind, terms, at: first.at };
  }

  private negation(): Node {
    const { tokens } = this;
    const { at } = tokens.peek();
    if (tokens.accept('NOT')) return { kind: 'not', operand: tokens.nested(() => this.negation()), at };
    if (tokens.accept('EXISTS')) return { kind: 'exists', select: this.subquery(), at };
    const left = this.sum();
    const place = tokens.peek().at;
    const symbol = tokens.oneOf('=', '<>', '!=', '<', '<=', '>', '>=');
    if (symbol) {
      const operator = symbol === '!=' ? '<>' : symbol;
      const quantifier = tokens.oneOf('ALL', 'ANY', 'SOME');
      if (!quantifier) return { kind: 'compare', operator, left, right: this.sum(), at: place };
      return {
        kind: quantifier === 'ALL' ? 'all' : 'any',
        operator,
        left,
        select: this.subquery(),
        at: place,
      };
    }
    const is = tokens.accept('IS');
    const negated = tokens.accept('NOT');
    const test = is ? this.state(left, place) : this.test(left, place);
    if (!test && negated) throw tokens.unexpected('BETWEEN, LIKE, IN or MEMBER');
    return test && negated ? { kind: 'not', operand: test, at: place } : (test ?? left);
  }

  private state(operand: Node, at: number): Node {
    const word = this.tokens.oneOf('NULL', 'EMPTY');
    if (!word) throw this.tokens.unexpected('NULL or EMPTY');
    return { kind: word === 'NULL' ? 'null' : 'empty', operand, at };
  }

  private test(left: Node, at: number): Node | undefined {
    const { tokens } = this;
    if (tokens.accept('BETWEEN')) {
      const from: Node = { kind: 'compare', operator: '>=', left, right: this.sum(), at };
      tokens.expect('AND');
      return {
        kind: 'and',
        terms: [from, { kind: 'compare', operator: '<=', left, right: this.sum(), at }],
        at,
      };
    }
    if (tokens.accept('LIKE')) {
      return {
        kind: 'like',
        left,
        pattern: this.sum(),
        escape: tokens.accept('ESCAPE') ? this.primary() : undefined,
        at,
      };
    }
    if (tokens.accept('MEMBER', 'OF') || tokens.accept('MEMBER')) {
      return { kind: 'member', left, collection: this.path(), at };
    }
    if (!tokens.accept('IN')) return undefined;
    if (tokens.sees('(', 'SELECT')) return { kind: 'any', operator: '=', left, select: this.subquery(), at };
    if (tokens.peek().kind === 'parameter') return { kind: 'in', left, items: [this.primary()], at };
    return { kind: 'in', left, items: this.enclosed(() => tokens.list(() => this.sum())), at };
  }

  private sum(): Node {
    const product = (): Node => this.chain(this.signed(), ['*', '/'], () => this.signed());
    return this.chain(product(), ['+', '-', '||'], product);
  }

  private chain(left: Node, operators: (ArithmeticOperator | '||')[], operand: () => Node): Node {
    const { at } = this.tokens.peek();
    const operator = this.tokens.oneOf(...operators);
    if (!operator) return left;
    const right = operand();
    const joined: Node =
      operator === '||'
        ? { kind: 'call', name: 'CONCAT', args: [left, right], at }
        : { kind: 'arithmetic', operator, left, right, at };
    return this.tokens.nested(() => this.chain(joined, operators, operand));
  }

  private signed(): Node {
    const { at } = this.tokens.peek();
    const sign = this.tokens.oneOf('-', '+');
    if (!sign) return this.primary();
    const right = this.tokens.nested(() => this.signed());
    if (sign === '+') return right;
    if (right.kind === 'number' && !right.text.startsWith('-'))
      return { kind: 'number', text: `-${right.text}`, at };
    return { kind: 'arithmetic', operator: '-', left: { kind: 'number', text: '0', at }, right, at };
  }

  private primary(): Node {
    const { tokens } = this;
    const { kind, text, at } = tokens.peek();
    if (kind === 'number' || kind === 'string' || kind === 'parameter') {
      tokens.next();
      if (kind === 'parameter') return { kind, name: text.replace(':', '').replace('?', 'arg'), at };
      return { kind, text: kind === 'string' ? text.slice(1, -1).replaceAll("''", "'") : text, at };
    }
    if (tokens.sees('(', 'SELECT')) return { kind: 'subquery', select: this.subquery(), at };
    if (tokens.sees('(')) return this.enclosed(() => this.expression());
    if (tokens.accept('{')) return this.temporal(at);
    if (tokens.peek(1).text === '.' && kind === 'word') return this.path();
    if (tokens.accept('CASE')) return this.choice(at);
    const constant = tokens.oneOf('TRUE', 'FALSE', 'NULL');
    if (constant) return { kind: 'constant', value: constant === 'NULL' ? null : constant === 'TRUE', at };
    const clock = Object.entries(clocks).find(
      ([local, name]) =>
        tokens.accept(name, '(', ')') || tokens.accept(name) || tokens.accept('LOCAL', local),
    );
    if (clock) return { kind: 'call', name: clock[1], args: [], at };
    if (kind === 'word' && tokens.peek(1).text === '(') {
      tokens.next();
      return this.enclosed(() => this.call(text.toUpperCase(), at));
    }
    if (!tokens.seesVariable()) throw tokens.unexpected('a value');
    return this.path();
  }

  private call(name: string, at: number): Node {
    const { tokens } = this;
    const made = (called: string, ...args: Node[]): NodeOf<'call'> => ({
      kind: 'call',
      name: called,
      args,
      at,
    });
    if (name === 'COUNT' && tokens.accept('*')) return made('COUNT');
    if (name === 'EXTRACT') {
      const part = tokens.oneOf('YEAR', 'QUARTER', 'MONTH', 'DAY', 'HOUR', 'MINUTE', 'SECOND', 'DATE');
      if (!part) throw tokens.unexpected('YEAR, QUARTER, MONTH, DAY, HOUR, MINUTE, SECOND or DATE');
      tokens.expect('FROM');
      return made(part, this.expression());
    }
    if (name === 'CAST') {
      const value = this.expression();
      tokens.expect('AS');
      return made(`CAST AS ${tokens.name('a type').text.toUpperCase()}`, value);
    }
    if (name === 'TRIM') {
      const side = tokens.oneOf('LEADING', 'TRAILING', 'BOTH');
      const called = `TRIM ${side ?? 'BOTH'}`;
      const space: Node = { kind: 'string', text: ' ', at };
      if (tokens.accept('FROM')) return made(called, this.expression(), space);
      const first = this.expression();
      return tokens.accept('FROM') ? made(called, this.expression(), first) : made(called, first, space);
    }
    const distinct = tokens.accept('DISTINCT');
    return { ...made(name, ...tokens.list(() => this.expression())), distinct };
  }

  private choice(at: number): Node {
    const { tokens } = this;
    const left = tokens.sees('WHEN') ? undefined : this.expression();
    const branches: { when: Node; then: Node }[] = [];
    do {
      tokens.expect('WHEN');
      const right = this.expression();
      tokens.expect('THEN');
      const when: Node = left ? { kind: 'compare', operator: '=', left, right, at: right.at } : right;
      branches.push({ when, then: this.expression() });
    } while (tokens.sees('WHEN'));
    const otherwise = tokens.accept('ELSE') ? this.expression() : undefined;
    tokens.expect('END');
    return { kind: 'case', branches, otherwise, at };
  }

  private temporal(at: number): Node {
    const { tokens } = this;
    const letter = tokens.oneOf('D', 'T', 'TS');
    const { kind, text } = tokens.next();
    if (!letter || kind !== 'string') throw new QueryError("expected {d '…'}, {t '…'} or {ts '…'}", at);
    tokens.expect('}');
    return { kind: 'temporal', scalar: temporalScalars[letter], text: text.slice(1, -1), at };
  }

  private subquery(): SelectNode {
    return this.enclosed(this.select);
  }

  private enclosed<T>(parse: () => T): T {
    this.tokens.expect('(');
    const result = this.tokens.nested(parse);
    this.tokens.expect(')');
    return result;
  }
}
