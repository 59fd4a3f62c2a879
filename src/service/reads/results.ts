import { complex, simple } from '../../contract/types.js';
import type { Element, MessageType, SimpleType } from '../../contract/types.js';
import { GatewayError, violationError } from '../../errors/gateway-error.js';
import type { Row } from '../../values/scalar.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import type { QueryDefinition } from './definition.js';

export type Returns = NonNullable<QueryDefinition['returns']>;

/** One row of a result, as a message holds it. */
export interface Item {
  readonly type: MessageType;
  /** What the names of its page and slice types start with. */
  readonly typeName: string;
  readonly nillable?: boolean;
}

export interface Window {
  readonly limit: number;
  readonly offset: number;
  readonly count: boolean;
}

interface Found {
  readonly items: unknown[];
  /** The rows that the window held, where some may have given no item. */
  readonly fetched?: number;
  readonly total?: number;
}

type Fetch = (window: Window) => Promise<Found>;

/** How the rows of a query are asked for and answered. */
export interface ResultShape {
  readonly input: Element[];
  readonly output: Element[];
  readonly listIn?: Method['listIn'];
  collect(input: Row, fetch: Fetch): Promise<Row>;
}

const mostSorts = 8;

export function enumeration(
  { types }: RepositoryContext,
  local: string,
  values: readonly string[],
): SimpleType {
  return types.named(local, (name) => ({ ...simple('string'), name, enumeration: values }));
}

export function optional(name: string, type: MessageType): Element {
  return { name, type, optional: true };
}

export function repeated(name: string, type: MessageType, limit?: Element['limit']): Element {
  return { name, type, optional: true, repeated: true, limit };
}

export function sortElement(context: RepositoryContext): Element {
  const sort = context.types.named('Sort', (name) =>
    complex(
      [
        { name: 'property', type: simple('string') },
        optional('direction', enumeration(context, 'SortDirection', ['ASC', 'DESC'])),
        optional('ignoreCase', simple('boolean')),
      ],
      name,
    ),
  );
  return repeated('sort', sort, { name: 'sort', max: mostSorts });
}

export function pageSize({ limits }: RepositoryContext, size: unknown, path: string): number {
  if (typeof size !== 'number') return Math.min(limits.defaultPageSize, limits.maxPageSize);
  if (size < 1) throw violationError([{ path, rule: 'min', message: 'must be at least 1' }]);
  if (size <= limits.maxPageSize) return size;
  const message = `${size} is more than the limit maxPageSize (${limits.maxPageSize})`;
  throw violationError([{ path, rule: 'max', message }], 'LimitExceeded');
}

/** Refuses, rather than cuts, a result that was fetched with one row more than the limit `entities`. */
function checkLimit({ limits }: RepositoryContext, rows: number): void {
  if (rows <= limits.entities) return;
  const message = `The query finds more rows than the limit entities (${limits.entities}); ask for fewer`;
  throw new GatewayError('LimitExceeded', message);
}

/** `top` keeps the first rows only, and pages then divide those. */
export function resultShape(
  context: RepositoryContext,
  returns: Returns,
  item: Item,
  top: number = Infinity,
): ResultShape {
  if (returns === 'page' || returns === 'slice') return paged(context, returns === 'page', item, top);
  const { type, nillable } = item;
  const one = returns === 'one';
  const limit = Math.min(top, one ? 2 : context.limits.entities + 1);
  return {
    input: [],
    output: [{ ...(one ? optional : repeated)('result', type), nillable }],
    listIn: one ? undefined : ({ result }) => result as unknown[],
    async collect(_, fetch) {
      const { items, fetched = items.length } = await fetch({ limit, offset: 0, count: false });
      if (one && fetched > 1) throw new GatewayError('Conflict', 'The query finds more than one row');
      checkLimit(context, fetched);
      return { result: one ? items[0] : items };
    },
  };
}

function paged(context: RepositoryContext, counted: boolean, item: Item, top: number): ResultShape {
  const { types } = context;
  const request = types.named('PageRequest', (name) =>
    complex([optional('number', simple('int')), optional('size', simple('int')), sortElement(context)], name),
  );
  const facts: Element[] = counted
    ? [
        { name: 'totalElements', type: simple('long') },
        { name: 'totalPages', type: simple('int') },
      ]
    : [{ name: 'hasNext', type: simple('boolean') }];
  const result = types.named(item.typeName + (counted ? 'Page' : 'Slice'), (name) =>
    complex([{ ...repeated('content', item.type), nillable: item.nillable }, ...facts], name),
  );
  return {
    input: [optional('page', request)],
    output: [{ name: 'result', type: result }],
    listIn: ({ result }) => (result as { content: unknown[] }).content,
    async collect(input, fetch) {
      const { number = 0, size: asked } = (input.page ?? {}) as { number?: number; size?: number };
      if (number < 0)
        throw violationError([{ path: 'page.number', rule: 'min', message: 'must be at least 0' }]);
      const size = pageSize(context, asked, 'page.size');
      const offset = Math.min(number * size, top);
      const wanted = Math.min(counted ? size : size + 1, top - offset);
      const {
        items,
        fetched = items.length,
        total = 0,
      } = await fetch({ limit: wanted, offset, count: counted });
      if (!counted) return { result: { content: items.slice(0, size), hasNext: fetched > size } };
      const elements = Math.min(total, top);
      return {
        result: { content: items, totalElements: BigInt(elements), totalPages: Math.ceil(elements / size) },
      };
    },
  };
}
