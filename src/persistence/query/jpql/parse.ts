import type { BulkNode, FromNode, Name, Node, SelectNode } from './ast.js';
import { ExpressionParser } from './parse-expression.js';
import { Tokens } from './tokens.js';

/** Throws a `QueryError` with the place of the first mistake. */
export function parseJpql(text: string): SelectNode | BulkNode {
  const tokens = new Tokens(text);
  const expressions = new ExpressionParser(tokens, select);
  const expression = (): Node => expressions.expression();
  const clause = (word: string): Node | undefined => (tokens.accept(word) ? expression() : undefined);

  function alias(): Name | undefined {
    return tokens.accept('AS') || tokens.seesVariable() ? tokens.name('a name') : undefined;
  }

  function listAfter<T>(word: string, item: () => T): T[] {
    if (!tokens.accept(word)) return [];
    tokens.expect('BY');
    return tokens.list(item);
  }

  function range(): FromNode {
    const enclosed = tokens.accept('IN', '(');
    const path = expressions.path();
    if (enclosed) tokens.expect(')');
    return { path, alias: alias() };
  }

  function rangeWithJoins(): FromNode[] {
    const nodes = [range()];
    for (;;) {
      const kind = tokens.oneOf('LEFT', 'INNER', 'CROSS');
      if (!kind && !tokens.sees('JOIN')) return nodes;
      if (kind === 'LEFT') tokens.accept('OUTER');
      tokens.expect('JOIN');
      const fetch = tokens.accept('FETCH');
      nodes.push({ ...range(), outer: kind === 'LEFT', fetch, on: clause('ON') });
    }
  }

  function selection(): Pick<SelectNode, 'distinct' | 'constructs' | 'items'> {
    if (tokens.sees('FROM')) return { distinct: false, items: [] };
    tokens.expect('SELECT');
    const distinct = tokens.accept('DISTINCT');
    const constructs = tokens.accept('NEW') ? expressions.path().names.at(-1)?.text : undefined;
    if (constructs) tokens.expect('(');
    const items = tokens.list(() => ({ value: expression(), alias: alias() }));
    if (constructs) tokens.expect(')');
    return { distinct, constructs, items };
  }

  function order(): SelectNode['orderBy'][number] {
    const value = expression();
    const descending = tokens.oneOf('ASC', 'DESC') === 'DESC';
    if (!tokens.accept('NULLS')) return { value, descending };
    const end = tokens.oneOf('FIRST', 'LAST');
    if (!end) throw tokens.unexpected('FIRST or LAST');
    return { value, descending, nullsFirst: end === 'FIRST' };
  }

  function select(): SelectNode {
    const { at } = tokens.peek();
    const selected = selection();
    tokens.expect('FROM');
    return {
      kind: 'select',
      at,
      ...selected,
      from: tokens.list(rangeWithJoins).flat(),
      where: clause('WHERE'),
      groupBy: listAfter('GROUP', expression),
      having: clause('HAVING'),
      orderBy: listAfter('ORDER', order),
    };
  }

  function assignment(): BulkNode['assignments'][number] {
    const path = expressions.path();
    tokens.expect('=');
    return { path, value: expression() };
  }

  function statement(): SelectNode | BulkNode {
    const verb = tokens.oneOf('UPDATE', 'DELETE');
    if (!verb) return select();
    if (verb === 'DELETE') {
      tokens.expect('FROM');
      return { kind: 'delete', target: range(), assignments: [], where: clause('WHERE') };
    }
    const target = range();
    tokens.expect('SET');
    return { kind: 'update', target, assignments: tokens.list(assignment), where: clause('WHERE') };
  }

  const parsed = statement();
  if (tokens.peek().kind !== 'end') throw tokens.unexpected('the end of the query');
  return parsed;
}
