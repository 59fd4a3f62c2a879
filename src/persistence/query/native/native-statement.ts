import type { ColumnType, Field, Model } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import type { Dialect } from '../../database/dialect.js';
import { dialectOf } from '../../database/dialects.js';
import type { Session } from '../../session.js';
import { argument } from '../conditions.js';
import { boolean, plainType, text } from '../nodes.js';
import { QueryError } from '../query-error.js';
import type { QueryParameter } from '../query.js';
import { syntaxes } from '../sql/compile.js';
import { checkParameters } from '../sql/sending.js';
import { Slots } from '../sql/slots.js';
import type { Render } from '../sql/slots.js';
import type { Binder } from '../tree.js';
import { ownerValue } from '../visibility.js';
import { entitiesIn } from './native-text.js';
import type { NativeText, Use } from './native-text.js';

export interface Binding {
  readonly type: ColumnType;
  readonly list?: boolean;
  readonly value: Binder;
}

/** The caller's values, and the two that the gateway gives and no caller can. */
export function bindingsOf(parameters: readonly QueryParameter[], owner?: Field): Map<string, Binding> {
  const ownerOf: Binder = (_, { principal }) =>
    owner ? ownerValue(owner, principal.owner) : principal.owner;
  return new Map<string, Binding>([
    ...parameters.map(({ name, type, list }) => [name, { type, list, value: argument(name) }] as const),
    ['owner', { type: owner ? plainType(owner) : text, value: ownerOf }],
    ['allRows', { type: boolean, value: (_, { principal }) => !principal.access.scoped }],
  ]);
}

export function parameterOf(dialect: Dialect, { type, value }: Binding): Binder {
  const write = dialect.writer(type);
  return (args: Row, session: Session) => {
    const given = value(args, session) ?? null;
    return given === null ? null : write(given);
  };
}

/** `fixed` gives the SQL that stands in place of some names. */
export function compileNative(
  model: Model,
  native: NativeText,
  bindings: ReadonlyMap<string, Binding>,
  fixed: ReadonlyMap<string, string> = new Map(),
): Render {
  const { provider } = model;
  const [dialect, syntax, slots] = [dialectOf(provider), syntaxes[provider], new Slots()];
  const isCall = native.words[0] === 'call';

  function single(binding: Binding): string {
    const { type } = binding;
    const slot = slots.value(parameterOf(dialect, binding));
    // MySQL would compare a decimal as a double, and PostgreSQL cannot tell a type from `? IS NULL`.
    const needsCast = provider === 'mysql' ? type.scalar === 'decimal' : !type.enum && type.scalar !== 'json';
    return needsCast && !isCall ? syntax.placeholder(slot, type) : slot;
  }

  function list({ type, value }: Binding, { among, name, at }: Use): string {
    const values: Binder<unknown[]> = (args, session) => (value(args, session) ?? []) as unknown[];
    if (provider === 'postgresql') {
      const array = slots.value(parameterOf(dialect, { type: { ...type, list: true }, value: values }));
      return among ? `${among === 'IN' ? '= ANY' : '<> ALL'}(${array})` : array;
    }
    if (!among) throw new QueryError(`a list can only follow IN, as in "IN (:${name})"`, at);
    const operand = { sql: '', type, native: true, write: syntax.writer(type, dialect.writer(type)) };
    const tuples: Binder<unknown[][]> = (args, session) => values(args, session).map((it) => [it]);
    return (among === 'IN' ? '' : 'NOT') + syntax.among([operand], tuples, slots);
  }

  function write(use: Use): string {
    const binding = bindings.get(use.name);
    const sql = fixed.get(use.name);
    if (sql !== undefined) return sql;
    if (!binding) throw new QueryError(`declare the type of "${use.name}" in "parameters"`, use.at);
    if (binding.list) return list(binding, use);
    return use.among ? `${use.among} (${single(binding)})` : single(binding);
  }

  const sql = native.parts.map((part) => (typeof part === 'string' ? part : write(part))).join('');
  const render = slots.finish(provider === 'sqlite' ? watched(model, native, sql.trim(), slots) : sql.trim());
  const derives = native.words.filter((it) => it === 'select').length > 1;
  return (args, session) => {
    const rendered = render(args, session);
    checkParameters(dialect, rendered.parameters, derives);
    return rendered;
  };
}

/**
 * Nothing can interrupt SQLite from outside. So each table that a query names is hidden behind a common table
 * expression of the same name, which reads the clock, and which SQLite folds back into the query.
 */
function watched(model: Model, native: NativeText, sql: string, slots: Slots): string {
  const { words } = native;
  const needsRealTable = /^(?:_?rowid_?|oid|indexed|insert|update|delete|into)$/;
  if (!/^(?:select|with)\b/i.test(sql) || words.some((it) => needsRealTable.test(it))) return sql;
  const [head = ''] = /^with\s+(?:recursive\s+)?/i.exec(sql) ?? [];
  const defined = sql.matchAll(/(\w+)["`\]]?\s*(?:\([^()]*\)\s*)?\bas\s*(?:not\s+)?(?:materialized\s*)?\(/gi);
  const taken = Array.from(defined, ([, name]) => name?.toLowerCase());
  const dialect = dialectOf('sqlite');
  const deadline = slots.value((_, session) => session.deadline);
  const shadows = entitiesIn(native, model.entities.values()).flatMap((entity) => {
    const [field] = [...entity.key, ...entity.fields.values()];
    if (!field || taken.includes(entity.table.toLowerCase())) return [];
    const [table, watch] = [
      dialect.table(entity),
      syntaxes.sqlite.watch?.(dialect.quote(field.column), deadline),
    ];
    return `${table} AS NOT MATERIALIZED (SELECT * FROM main.${table} WHERE ${watch})`;
  });
  if (shadows.length === 0) return sql;
  return `${head || 'WITH '}${shadows.join(', ')}${head ? ',' : ''} ${sql.slice(head.length)}`;
}
