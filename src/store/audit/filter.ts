import type { Provider } from '../../model/model.js';
import { idFloor } from './record.js';
import type { Outcome } from './record.js';
import { columnOf } from './stored-record.js';
import { terms } from './terms.js';

/** Every filter that is set must match, exactly. */
export interface AuditFilter {
  /** `from` is included and `to` is not. */
  readonly from?: Date;
  readonly to?: Date;
  readonly partner?: string;
  readonly admin?: string;
  readonly operation?: string;
  readonly outcome?: Outcome;
  readonly faultCode?: string;
  readonly entity?: string;
  /** Counts only with `entity`. */
  readonly key?: string;
  /** A record's, request, correlation, transaction or trace id, an idempotency key, or an action's target. */
  readonly id?: string;
}

export type Condition = readonly [sql: string, ...parameters: unknown[]];

/** How to read matching rows of `soapgate_audit a` along one index. */
export interface Scan {
  readonly from: string;
  readonly conditions: readonly Condition[];
  readonly orderBy: readonly string[];
}

/** Exclusive bounds on the record id. */
export interface IdRange {
  readonly above: string;
  readonly below: string;
}

export function rangeOf({ from, to }: AuditFilter): IdRange {
  return { above: from ? idFloor(from.getTime()) : '', below: to ? idFloor(to.getTime()) : '~' };
}

/** The most selective first. */
function termsOf({ id, entity, key, faultCode, admin }: AuditFilter): string[] {
  return [
    id !== undefined && terms.id(id),
    entity !== undefined && key !== undefined && terms.key(entity, key),
    faultCode !== undefined && terms.faultCode(faultCode),
    admin !== undefined && terms.admin(admin),
    entity !== undefined && key === undefined && terms.entity(entity),
  ].filter((term) => term !== false);
}

/** The most selective first. PostgreSQL refuses a NUL, which no name holds. */
function columnsOf({ partner, operation, outcome }: AuditFilter): [column: string, value: string][] {
  const all = outcome === 'ok' ? { operation, partner, outcome } : { outcome, operation, partner };
  return Object.entries(all).flatMap(([column, given]) => {
    const value = columnOf(given)?.replaceAll('\0', '\uFFFD');
    return value === undefined ? [] : [[column, value]];
  });
}

function hasTerm(provider: Provider, term: string): Condition {
  const entry = provider === 'mysql' ? 'CONCAT(?, a.id)' : '? || a.id';
  return [`(SELECT 1 FROM soapgate_audit_index x WHERE x.entry = ${entry}) = 1`, term];
}

function equals([column, value]: [string, string]): Condition {
  return [`a.${column} = ?`, value];
}

function between(what: string, { above, below }: IdRange): Condition {
  return [`${what} > ? AND ${what} < ?`, above, below];
}

/**
 * PostgreSQL takes a narrow range for a few rows, and then sorts every match. Bounds that it can neither
 * read nor pair make it expect many, so it walks the index in order and stops at the end of the page.
 */
function entriesOf(provider: Provider, term: string, { above, below }: IdRange): Condition {
  const range = { above: term + above, below: term + below };
  if (provider !== 'postgresql') return between('t.entry', range);
  return ['t.entry > (SELECT ?::text) AND (t.entry, 0) < ((SELECT ?::text), 0)', range.above, range.below];
}

/** Tests a row of `soapgate_audit a` that was found some other way. */
export function conditionsOf(provider: Provider, filter: AuditFilter, range: IdRange): Condition[] {
  const rest = { ...filter, id: undefined };
  const conditions = [between('a.id', range), ...columnsOf(rest).map(equals)];
  for (const term of termsOf(rest)) conditions.push(hasTerm(provider, term));
  if (filter.id === undefined) return conditions;
  const [sql, term] = hasTerm(provider, terms.id(filter.id));
  return [...conditions, [`(a.id = ? OR ${sql})`, filter.id.replaceAll('\0', ''), term]];
}

/**
 * The index is chosen here and not by the planner, which walks the primary key when it expects many
 * matches, and so reads the whole table for a value that is rare. It misses a record whose own id is sought.
 */
export function scanOf(provider: Provider, filter: AuditFilter, range: IdRange): Scan {
  const [term, ...otherTerms] = termsOf(filter);
  const columns = columnsOf(filter);
  if (term !== undefined) {
    const join = { sqlite: 'CROSS JOIN', postgresql: 'JOIN', mysql: 'STRAIGHT_JOIN' }[provider];
    const id = provider === 'sqlite' ? 'SUBSTR(t.entry, -36)' : 'RIGHT(t.entry, 36)';
    return {
      from: `soapgate_audit_index t ${join} soapgate_audit a ON a.id = ${id}`,
      conditions: [
        entriesOf(provider, term, range),
        ...columns.map(equals),
        ...otherTerms.map((other) => hasTerm(provider, other)),
      ],
      orderBy: ['t.entry'],
    };
  }
  const [leading, ...others] = columns;
  if (!leading) return { from: 'soapgate_audit a', conditions: [between('a.id', range)], orderBy: ['a.id'] };
  const [column, value] = leading;
  if (provider === 'postgresql') {
    const pair = `(a.${column}, a.id)`;
    const bounds: Condition = [
      `${pair} > (?, ?) AND ${pair} < (?, ?)`,
      value,
      range.above,
      value,
      range.below,
    ];
    return {
      from: 'soapgate_audit a',
      conditions: [bounds, ...others.map(equals)],
      orderBy: [`a.${column}`, 'a.id'],
    };
  }
  const index = `soapgate_audit_${column}`;
  return {
    from: `soapgate_audit a ${provider === 'sqlite' ? `INDEXED BY ${index}` : `FORCE INDEX (${index})`}`,
    conditions: [between('a.id', range), ...columns.map(equals)],
    orderBy: ['a.id'],
  };
}

export function whereOf(conditions: readonly Condition[]): [sql: string, parameters: unknown[]] {
  return [
    conditions.map(([sql]) => sql).join(' AND '),
    conditions.flatMap(([, ...parameters]) => parameters),
  ];
}
