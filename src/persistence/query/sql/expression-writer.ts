import type { ColumnType } from '../../../model/model.js';
import type { Dialect } from '../../database/dialect.js';
import { mayBeNull, plainType } from '../nodes.js';
import type { Binder, Column, Comparison, Expression, Order, Predicate, Select, Source } from '../tree.js';
import type { Slots } from './slots.js';
import type { ListOperand, Syntax, Writer } from './syntax.js';

/** How a select's columns are written: for the application to read, or for SQL to compare. */
export type Use = 'result' | 'equality' | 'order';

/** The statement that expressions are being written into. */
export interface Surroundings {
  readonly dialect: Dialect;
  readonly syntax: Syntax;
  readonly slots: Slots;
  alias(source: Source): string;
  select(select: Select, use: Use): string;
}

type Node<Kind> = Extract<Expression | Predicate, { kind: Kind }>;

const plainText = /^[\w .,%@/+=()-]*$/;

/** Writes expressions and predicates. Every expression comes out safe to put beside any operator. */
export class ExpressionWriter {
  /** A grouped query may select only what GROUP BY spells alike, down to aliases and placeholders. */
  private readonly written: Map<Expression, string> = new Map();
  private summarised: readonly Expression[] = [];

  constructor(private readonly around: Surroundings) {}

  /** As it is stored or computed. */
  raw(expression: Expression): string {
    const sql = this.written.get(expression) ?? this.spell(expression);
    if (this.summarised.length === 0) this.written.set(expression, sql);
    return this.summarised.includes(expression) ? `min(${sql})` : sql;
  }

  having(predicate: Predicate, groupBy: readonly Expression[]): string {
    const before = this.summarised;
    if (this.around.syntax.havingHidesColumns)
      this.summarised = groupBy.filter(({ kind }) => kind !== 'column');
    const sql = this.predicate(predicate);
    this.summarised = before;
    return sql;
  }

  private spell(expression: Expression): string {
    const { syntax, dialect } = this.around;
    switch (expression.kind) {
      case 'column':
        return `${this.around.alias(expression.source)}.${dialect.quote(expression.type.column)}`;
      case 'parameter': {
        // Only a bare column can be compared with a value of its native text type.
        const type = expression.type.scalar === 'string' ? plainType(expression.type) : expression.type;
        return syntax.placeholder(this.slot(type, expression.value), type);
      }
      case 'literal':
        return this.literal(expression);
      case 'arithmetic': {
        const { left, operator, right, type } = expression;
        return syntax.arithmetic(this.canonical(left), operator, this.canonical(right), type);
      }
      case 'call': {
        const { name, type, args } = expression;
        const special = type.scalar === 'decimal' ? syntax.decimalFunctions?.[name] : undefined;
        return (special ?? syntax.functions[name])(...args.map((it) => this.canonical(it)));
      }
      case 'aggregate':
        return this.aggregate(expression);
      case 'case': {
        const branches = expression.branches.map(
          ({ when, then }) => `WHEN ${this.predicate(when)} THEN ${this.canonical(then)}`,
        );
        const otherwise = expression.otherwise ? ` ELSE ${this.canonical(expression.otherwise)}` : '';
        return `(CASE ${branches.join(' ')}${otherwise} END)`;
      }
      case 'subquery': {
        const { select } = expression;
        return `(${this.around.select({ ...select, columns: select.columns.map(computed) }, 'result')})`;
      }
      case 'rowCount':
        return `(SELECT count(*) FROM (${this.around.select(expression.select, 'result')}) counted)`;
    }
  }

  canonical(expression: Expression): string {
    const sql = this.raw(expression);
    if (isCollated(expression)) return sql;
    const converted = this.around.syntax.canonical(sql, expression.type);
    return converted === sql ? sql : `(${converted})`;
  }

  comparable(expression: Expression, ordered: boolean): string {
    const { type } = expression;
    const sql = this.canonical(expression);
    if (isCollated(expression)) return sql;
    if (!ordered || !type.enum) {
      return this.around.syntax.comparable(sql, type, { ordered, column: expression.kind === 'column' });
    }
    const ranks = [...type.enum.values.values()].map((it, rank) => `WHEN ${this.text(it)} THEN ${rank}`);
    return `(CASE ${sql} ${ranks.join(' ')} END)`;
  }

  direction({ by, descending }: Order): string {
    const nulls = this.around.syntax.nullsLast && mayBeNull(by);
    return descending ? ` DESC${nulls ? ' NULLS LAST' : ''}` : nulls ? ' NULLS FIRST' : '';
  }

  predicate(predicate: Predicate): string {
    const { syntax } = this.around;
    switch (predicate.kind) {
      case 'and':
      case 'or': {
        const terms = predicate.terms.map((term) => this.predicate(term));
        if (terms.length === 0) return predicate.kind === 'and' ? '1 = 1' : '1 = 0';
        return `(${terms.join(` ${predicate.kind.toUpperCase()} `)})`;
      }
      case 'not':
        return `NOT (${this.predicate(predicate.term)})`;
      case 'compare':
        return this.compare(predicate.left, predicate.operator, predicate.right);
      case 'null':
        return `${this.raw(predicate.operand)} IS NULL`;
      case 'like': {
        const escape = predicate.escape === undefined ? undefined : this.text(predicate.escape);
        return syntax.like(this.canonical(predicate.text), this.canonical(predicate.pattern), escape);
      }
      case 'among':
        return this.among(predicate);
      case 'any': {
        const { left, operator, select } = predicate;
        const ordered = operator !== '=' && operator !== '<>';
        const subquery = this.around.select(select, ordered ? 'order' : 'equality');
        if (predicate.first) return `${this.raw(left)} ${operator} ANY(ARRAY(${subquery}))`;
        return syntax.any(this.comparable(left, ordered), operator, subquery);
      }
      case 'exists':
        return `EXISTS (${this.around.select(predicate.select, 'result')})`;
    }
  }

  private compare(left: Expression, operator: Comparison, right: Expression): string {
    if (operator === '<>') return `NOT (${this.compare(left, '=', right)})`;
    if (operator === '=' && left.kind !== 'column' && right.kind === 'column') {
      return this.compare(right, '=', left);
    }
    const exact = (): string =>
      `${this.comparable(left, operator !== '=')} ${operator} ${this.comparable(right, operator !== '=')}`;
    if (left.kind !== 'column') return exact();
    const bare = this.bare(right, left);
    if (bare === undefined) return exact();
    const native = `${this.raw(left)} ${operator} ${bare}`;
    if (isCollated(left)) return native;
    const equality = operator === '=' ? this.around.syntax.equality(left.type) : 'canonical';
    return equality === 'native' ? native : equality === 'both' ? `(${native} AND ${exact()})` : exact();
  }

  /** The operand in a form that takes on the column's own type and collation, if it has such a form. */
  private bare(operand: Expression, { type }: Column): string | undefined {
    if (type.scalar !== 'string') return undefined;
    if (operand.kind === 'parameter') return this.slot(type, operand.value);
    if (operand.kind === 'column') {
      const { native, enum: enumType } = operand.type;
      return native?.name === type.native?.name && enumType === type.enum ? this.raw(operand) : undefined;
    }
    return operand.kind === 'literal' ? this.slot(type, () => operand.value) : undefined;
  }

  private among({ operands, tuples }: Node<'among'>): string {
    const { syntax, slots } = this.around;
    const equalities = operands.map((it) => (it.kind === 'column' ? syntax.equality(it.type) : 'canonical'));
    const test = (loosely: boolean): string => {
      const listed = operands.map((it, index): ListOperand => {
        const native = equalities[index] === 'native' || (loosely && equalities[index] === 'both');
        const sql = native ? this.raw(it) : this.comparable(it, false);
        return { sql, native, type: it.type, write: this.writer(it.type) };
      });
      return syntax.among(listed, tuples, slots);
    };
    return equalities.includes('both') ? `(${test(true)} AND ${test(false)})` : test(false);
  }

  private aggregate({ name, argument, distinct, type }: Node<'aggregate'>): string {
    if (!argument) return 'count(*)';
    if (name === 'min' || name === 'max') {
      const exact =
        type.scalar === 'decimal' && argument.kind !== 'column' && this.around.syntax.decimalExtremes;
      return exact
        ? `${exact[name]}(${this.canonical(argument)})`
        : `${name}(${this.comparable(argument, true)})`;
    }
    if (name === 'count' && !distinct) return `count(${this.raw(argument)})`;
    const values = `${distinct ? 'DISTINCT ' : ''}${this.canonical(argument)}`;
    return name === 'count' ? `count(${values})` : this.around.syntax.sum(values, type);
  }

  private literal({ value, type }: Node<'literal'>): string {
    const { syntax } = this.around;
    if (value === null) return syntax.placeholder('NULL', type);
    if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
    const written = String(value);
    if (type.scalar === 'string') return this.text(type.enum?.values.get(written) ?? written);
    return `(${type.scalar === 'double' ? Number(value).toExponential() : written})`;
  }

  private text(value: string): string {
    return plainText.test(value) ? `'${value}'` : this.around.syntax.escapedText(value);
  }

  private writer(type: ColumnType): Writer {
    return this.around.syntax.writer(type, this.around.dialect.writer(type));
  }

  private slot(type: ColumnType, read: Binder): string {
    const write = this.writer(type);
    return this.around.slots.value((args, session) => {
      const value = read(args, session);
      return value === undefined || value === null ? null : write(value);
    });
  }
}

function isCollated(expression: Expression): boolean {
  if (expression.kind !== 'column' || !expression.collated) return false;
  return expression.type.scalar === 'string' && !expression.type.enum;
}

/** The same value, stripped of its column's native type. */
function computed(expression: Expression): Expression {
  const { type } = expression;
  if (expression.kind !== 'column' || !type.native) return expression;
  return { kind: 'call', name: 'coalesce', type: plainType(type), args: [expression, expression] };
}
