import type { Field, Provider } from '../model/model.js';
import type { ScalarKind } from '../values/scalar.js';
import type { CatalogColumn } from './catalog.js';

const integer = /^((tiny|small|medium|big)?int(eger|[248])?|year|oid)\b/;
const decimal = /^(numeric|decimal|money)/;
const instant = /^(timestamp|datetime)/;
const text = /char|text|clob|^(uuid|xml|inet|bit|enum|set)\b/;

/** The column types that hold each kind of value. */
const holders: Record<ScalarKind, readonly RegExp[]> = {
  string: [text],
  json: [/^json/, text],
  boolean: [/^(bool|bit|tinyint)/],
  int: [integer],
  long: [integer],
  double: [/^(double|real|float)/],
  decimal: [decimal],
  dateTime: [instant],
  date: [/^date\b/, instant],
  time: [/^time\b/],
  bytes: [/blob|binary|^(bytea|bit)/],
};

/** Whether the column is of the field's kind at all. */
export function isSameKind(provider: Provider, field: Field, column: CatalogColumn): boolean {
  const { type } = column;
  if (provider === 'sqlite') return suitsAffinity(field.scalar, type);
  if (type.endsWith('[]') !== (field.list ?? false)) return false;
  if (column.enumValues) return field.scalar === 'string';
  return holders[field.scalar].some((holder) => holder.test(type));
}

/** SQLite holds anything anywhere, but converts between text and numbers by the name of the column's type. */
function suitsAffinity(scalar: ScalarKind, type: string): boolean {
  const holdsText = /char|clob|text/.test(type) && !type.includes('int');
  if (scalar === 'string') return holdsText || !/int|real|floa|doub|numeric|decimal|bool/.test(type);
  return !holdsText || !['int', 'long', 'double', 'decimal'].includes(scalar);
}

/** How many digits after the point a decimal, or of a second a time, the column keeps and the field has. */
export function fractionDigits(
  provider: Provider,
  field: Field,
  column: CatalogColumn,
): { column: number; field: number } | undefined {
  if (provider === 'sqlite') return undefined;
  const stated = /\(([\d,]+)\)/.exec(column.type)?.[1]?.split(',').map(Number);
  const args = field.native?.args.map(Number) ?? [];
  if (field.scalar === 'decimal') {
    const money = (is: boolean): number => (is ? 2 : Infinity);
    return {
      column: stated ? (stated[1] ?? 0) : money(column.type.startsWith('money')),
      field:
        args.length > 0 ? (args[1] ?? 0) : provider === 'mysql' ? 0 : money(field.native?.name === 'Money'),
    };
  }
  if (field.scalar !== 'dateTime' && field.scalar !== 'time') return undefined;
  return { column: stated?.[0] ?? (provider === 'mysql' ? 0 : 6), field: args[0] ?? 3 };
}

export function isSingleFloat(
  provider: Provider,
  field: Field,
  column: CatalogColumn,
): { column: boolean; field: boolean } {
  return {
    column: provider !== 'sqlite' && /^(real|float)/.test(column.type),
    field: field.native?.name === 'Real' || field.native?.name === 'Float',
  };
}
