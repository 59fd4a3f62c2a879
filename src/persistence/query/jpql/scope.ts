import { didYouMean } from '../../../errors/nearest-name.js';
import type { ColumnType, Model, Relation } from '../../../model/model.js';
import { column } from '../nodes.js';
import { beyond, isField, isRelation, Joins, noProperty, propertiesOf } from '../paths.js';
import type { Member } from '../paths.js';
import { QueryError } from '../query-error.js';
import type { Column, Expression, Select, Source } from '../tree.js';
import type { Name, Node, NodeOf, SelectNode } from './ast.js';

/** What a path or an expression stands for. */
export type Term =
  | Expression
  | { readonly kind: 'entity'; readonly source: Source }
  | { readonly kind: 'collection'; readonly parent: Source; readonly relation: Relation };

export interface ParameterUse {
  readonly at: number;
  type?: ColumnType;
  list?: boolean;
  nullable?: boolean;
}

/** What all the selects of one statement share. */
export interface StatementContext {
  readonly model: Model;
  readonly members: Set<Member>;
  readonly parameters: Map<string, ParameterUse>;
  readonly declared: ReadonlyMap<string, ColumnType>;
  /** The nodes that may still be checked. BETWEEN, IN and CASE repeat theirs. */
  budget: number;
  subquery(node: SelectNode, outer: Scope): Select;
}

/** The variables of one select, and the clause of it that is being checked. */
export class Scope {
  readonly joins: Joins;
  clause: 'SELECT' | 'ON' | 'WHERE' | 'GROUP BY' | 'HAVING' | 'ORDER BY' | 'SET' = 'ON';
  /** Inside an aggregate. */
  summarised: boolean = false;
  hasAggregate: boolean = false;
  /** The expressions of GROUP BY, by their `textOf`. Other clauses use these very nodes. */
  readonly grouped: Map<string, Expression> = new Map();
  /** Columns that a grouped select may use only if it is grouped by them. */
  readonly loose: { readonly column: Column; readonly at: number }[] = [];
  readonly #variables: Map<string, Source> = new Map();

  constructor(
    readonly context: StatementContext,
    private readonly outer?: Scope,
  ) {
    this.joins = new Joins([], context.members);
  }

  declare({ text, at }: Name, source: Source): void {
    if (this.#variables.has(text.toLowerCase())) throw new QueryError(`"${text}" is declared twice`, at);
    this.#variables.set(text.toLowerCase(), source);
  }

  variable(name: string): Source | undefined {
    return this.#variables.get(name.toLowerCase()) ?? this.outer?.variable(name);
  }

  /** Whether the path starts from a variable, or from a property of an entity that was given none. */
  knows({ names: [first] }: NodeOf<'path'>): boolean {
    const implicit = this.variable('this');
    if (!first || this.variable(first.text)) return true;
    return implicit !== undefined && propertiesOf(implicit.entity).has(first.text);
  }

  /**
   * Following a relation is an inner join, as JPQL has it, except where only the related row's key is
   * wanted, and in the clauses whose paths should not drop rows. With `joinLast` off, a last relation is
   * left for the caller to join.
   */
  resolve({ names, at }: NodeOf<'path'>, joinLast: boolean = true): Term {
    const first = names[0]?.text ?? '';
    const named = this.variable(first);
    let source = named ?? this.variable('this');
    if (!source)
      throw new QueryError(`no variable "${first}"${didYouMean(first, this.#variables.keys())}`, at);
    const steps = named ? names.slice(1) : names;
    let choices = propertiesOf(source.entity);
    let term: Term | undefined = { kind: 'entity', source };
    for (const [index, step] of steps.entries()) {
      if (term?.kind === 'collection')
        throw new QueryError('JOIN the collection to reach its properties', step.at);
      const property = choices.get(step.text);
      if (!property) throw noProperty(step.text, choices.keys(), step.at);
      choices = beyond(property);
      const next = steps[index + 1];
      if (isField(property)) {
        this.context.members.add(property);
        term = this.used(column(source, property), at);
      } else if (!isRelation(property)) term = undefined;
      else if (property.collection || (!next && !joinLast)) {
        this.context.members.add(property);
        term = { kind: 'collection', parent: source, relation: property };
      } else {
        const keyOnly = !next || property.target.key.some(({ name }) => name === next.text);
        const projects = this.clause === 'SELECT' || this.clause === 'GROUP BY';
        const filters = this.clause === 'WHERE' || this.clause === 'HAVING';
        const required = keyOnly ? projects && !next && !this.summarised : projects || filters;
        source = this.joins.follow(source, property, required);
        term = { kind: 'entity', source };
      }
    }
    if (!term) throw new QueryError('this is a group of fields; name one of them', at);
    return term;
  }

  /** Notes the use of a column with the select that it belongs to. */
  used(it: Column, at: number): Column {
    if (!this.joins.from.some(({ source }) => source === it.source)) return this.outer?.used(it, at) ?? it;
    if (this.takesAggregates && !this.summarised) this.loose.push({ column: it, at });
    return it;
  }

  get takesAggregates(): boolean {
    return this.clause === 'SELECT' || this.clause === 'HAVING' || this.clause === 'ORDER BY';
  }

  summarising<T>(check: () => T): T {
    const before = this.summarised;
    this.summarised = true;
    const result = check();
    this.summarised = before;
    return result;
  }

  spend({ at }: Node): void {
    if (--this.context.budget < 0) throw new QueryError('the query is too complex', at);
  }
}

/** The same for the same expression written twice. */
export function textOf(node: Node): string {
  return JSON.stringify(node, (key, value: unknown) => (key === 'at' ? undefined : value));
}
