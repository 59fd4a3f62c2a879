import type { ColumnType, Provider } from '../../model/model.js';

/** How one database spells names and holds values. Values are stored the way Prisma Client stores them. */
export interface Dialect {
  readonly provider: Provider;
  /** The most placeholders that one statement may have. */
  readonly maxParameters: number;
  quote(identifier: string): string;
  table(of: { readonly table: string; readonly tableSchema?: string }): string;
  /** Turns a cell that is not null into a value of the type. */
  reader(type: ColumnType): (cell: unknown) => unknown;
  /** Turns a value that is not null into a parameter. */
  writer(type: ColumnType): (value: unknown) => unknown;
  /** Says why such a column cannot hold a value exactly, or gives undefined when it can. */
  misfit(type: ColumnType): (value: unknown) => string | undefined;
}
