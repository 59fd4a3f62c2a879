import type { Entity, Field, Provider } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Cells } from '../../database/database.js';
import type { Dialect } from '../../database/dialect.js';
import type { Session } from '../../session.js';
import { column } from '../nodes.js';
import type { Expression, From, Select, Source } from '../tree.js';
import { visibility } from '../visibility.js';
import { ExpressionWriter } from './expression-writer.js';
import type { Surroundings, Use } from './expression-writer.js';
import { mysql } from './mysql.js';
import { postgresql } from './postgresql.js';
import { checkParameters, rethrowAsFault } from './sending.js';
import { Slots } from './slots.js';
import { sqlite } from './sqlite.js';
import type { Syntax } from './syntax.js';

export const syntaxes: Readonly<Record<Provider, Syntax>> = { sqlite, postgresql, mysql };

export interface CompileOptions {
  readonly dialect: Dialect;
  /** Whether the caller reaches only its own rows. */
  readonly scoped: boolean;
  /** The statement finds its rows by key, so it needs no watching for the deadline. */
  readonly byKey?: boolean;
}

export interface Statement {
  /** Every entity whose table it reads. */
  readonly entities: ReadonlySet<Entity>;
  run(session: Session, args: Row): Promise<Cells[]>;
}

export function compile(select: Select, options: CompileOptions): Statement {
  const writer = new SelectWriter(options);
  const text = writer.select(select, 'result');
  const render = writer.slots.finish(text, writer.syntax.numbersPlaceholders);
  const derives = text.includes('FROM (SELECT');
  return {
    entities: writer.entities,
    async run(session, args) {
      const { sql, parameters } = render(args, session);
      checkParameters(options.dialect, parameters, derives);
      return session.connection.query(sql, parameters, session.deadline).catch(rethrowAsFault);
    },
  };
}

class SelectWriter implements Surroundings {
  readonly dialect: Dialect;
  readonly syntax: Syntax;
  readonly slots: Slots = new Slots();
  readonly entities: Set<Entity> = new Set();
  private readonly aliases: Map<Source, string> = new Map();
  private readonly write: ExpressionWriter = new ExpressionWriter(this);

  constructor(private readonly options: CompileOptions) {
    this.dialect = options.dialect;
    this.syntax = syntaxes[options.dialect.provider];
  }

  alias(source: Source): string {
    const alias = this.aliases.get(source) ?? `t${this.aliases.size}`;
    this.aliases.set(source, alias);
    return alias;
  }

  select(select: Select, use: Use): string {
    const { write, slots } = this;
    const { distinct, groupBy = [], having, orderBy = [], window } = select;
    const [first, ...rest] = select.from;
    if (!first) throw new Error('A select needs a source');
    const start = this.table(first);
    const joins = rest.map((from) => this.join(from));
    const conditions = [...start.links, ...start.filters];
    if (select.where) conditions.push(write.predicate(select.where));
    // One pass over a table with nothing to test or sort is left at full speed.
    if (conditions.length + joins.length + groupBy.length + orderBy.length > 0) {
      conditions.unshift(...this.watch(first.source));
    }
    const columns = select.columns.map((it) => {
      if (use !== 'result') return write.comparable(it, use === 'order');
      return distinct ? write.canonical(it) : write.raw(it);
    });
    const order = orderBy.map((it) => {
      const key = write.comparable(it.by, true);
      // DISTINCT sorts only by what it selects.
      return `${distinct ? columns.push(key) : key}${write.direction(it)}`;
    });
    return [
      distinct ? 'SELECT DISTINCT ' : 'SELECT ',
      columns.map((sql, index) => `${sql} AS c${index}`).join(', ') || '1 AS c0',
      ` FROM ${[start.sql, ...joins].join(' ')}`,
      clause('WHERE', conditions, ' AND '),
      clause('GROUP BY', [...new Set(groupBy.flatMap((it) => this.groupKeys(it)))], ', '),
      having ? ` HAVING ${write.having(having, groupBy)}` : '',
      clause('ORDER BY', order, ', '),
      window ? ` LIMIT ${slots.value(window.limit)} OFFSET ${slots.value(window.offset)}` : '',
      select.lock ? this.syntax.lock(this.alias(first.source)) : '',
    ].join('');
  }

  private groupKeys(expression: Expression): string[] {
    const canonical = this.write.canonical(expression);
    return this.syntax.strictGrouping ? [this.write.raw(expression), canonical] : [canonical];
  }

  private join(from: From): string {
    const { sql, links, filters, steps } = this.table(from);
    const join = from.source.optional ? 'LEFT JOIN' : 'JOIN';
    const watch = this.watch(from.source);
    // An outer join through a join table is nested only if it must be: SQLite copies a nested one whole.
    if (steps && !(from.source.optional && filters.length > 0)) {
      const onward = [...watch, steps.link, ...filters].join(' AND ');
      return `${join} ${steps.through} ON ${links.join(' AND ')} ${join} ${steps.target} ON ${onward}`;
    }
    return `${join} ${steps ? `(${sql})` : sql} ON ${[...watch, ...links, ...filters].join(' AND ') || '1 = 1'}`;
  }

  /** The only place where a table enters a statement, and so where its rows are restricted. */
  private table({ source, on }: From): Table {
    const { entity, via } = source;
    this.entities.add(entity);
    const target = `${this.dialect.table(entity)} ${this.alias(source)}`;
    const filters = [visibility(source, this.options.scoped), on].flatMap((it) =>
      it ? this.write.predicate(it) : [],
    );
    if (!via) return { sql: target, links: [], filters };
    const { join } = via.relation;
    const pairs = (left: readonly string[], right: readonly string[]): string[] =>
      left.map((it, index) => `${it} = ${right[index]}`);
    if (join.kind === 'columns') {
      const links = pairs(this.names(source, join.targetFields), this.names(via.parent, join.sourceFields));
      return { sql: target, links, filters };
    }
    const alias = `${this.alias(source)}j`;
    const side = (name: string, end: Source): string[] =>
      pairs([`${alias}.${this.dialect.quote(name)}`], this.names(end, end.entity.key));
    const through = `${this.dialect.table(join)} ${alias}`;
    const link = side(join.targetColumn, source).join('');
    const links = side(join.sourceColumn, via.parent);
    return { sql: `${through} JOIN ${target} ON ${link}`, links, filters, steps: { through, target, link } };
  }

  private names(source: Source, fields: readonly Field[]): string[] {
    return fields.map((field) => this.write.raw(column(source, field)));
  }

  private watch(source: Source): string[] {
    if (!this.syntax.watch || this.options.byKey) return [];
    const { key, fields } = source.entity;
    const [name = 'NULL'] = this.names(source, [...key, ...fields.values()].slice(0, 1));
    const deadline = this.slots.value((_, session) => session.deadline);
    return [this.syntax.watch(name, deadline)];
  }
}

interface Table {
  readonly sql: string;
  /** Tie it to its parent. */
  readonly links: readonly string[];
  readonly filters: readonly string[];
  /** The two halves of a many-to-many join. */
  readonly steps?: { readonly through: string; readonly target: string; readonly link: string };
}

function clause(keyword: string, parts: readonly string[], separator: string): string {
  return parts.length > 0 ? ` ${keyword} ${parts.join(separator)}` : '';
}
