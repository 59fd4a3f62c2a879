import type { ColumnType, Provider } from '../../model/model.js';
import { decimalFromText, shortestFloat } from './numbers.js';

type Read = (cell: unknown) => unknown;

export function cellReader(provider: Provider, type: ColumnType): Read {
  const read = scalarReader(provider, type);
  if (!type.list) return read;
  const readItem: Read = type.scalar === 'bytes' ? (item) => Buffer.from(textOf(item).slice(2), 'hex') : read;
  return (cell) => arrayItems(textOf(cell)).map((item) => (item === null ? null : readItem(item)));
}

function scalarReader(provider: Provider, type: ColumnType): Read {
  const native = type.native?.name;
  switch (type.scalar) {
    case 'string': {
      if (type.enum) {
        const names = new Map([...type.enum.values].map(([name, stored]) => [stored, name]));
        return (cell) => names.get(textOf(cell)) ?? unreadable(`a value of ${type.enum?.name}`);
      }
      // The padding of CHAR(n) is no part of the value, and MySQL does not send it.
      return native === 'Char' ? (cell) => withoutPadding(textOf(cell)) : textOf;
    }
    case 'json':
      return textOf;
    case 'boolean':
      return booleanOf;
    case 'int':
      return intOf;
    case 'long':
      return longOf;
    case 'double':
      return provider === 'mysql' && native === 'Float' ? (cell) => shortestFloat(Number(cell)) : doubleOf;
    case 'decimal':
      return native === 'Money' ? (cell) => decimalOf(textOf(cell).replace(/[$,]/g, '')) : decimalOf;
    case 'dateTime':
      return instantOf;
    case 'date':
      return dateOf;
    case 'time':
      return timeOf;
    case 'bytes':
      return (cell) =>
        cell instanceof Uint8Array
          ? cell
          : Buffer.from(typeof cell === 'boolean' ? [Number(cell)] : textOf(cell));
  }
}

/** The value stays out of the message, which reaches the log. */
function unreadable(what: string): never {
  throw new Error(`The database holds a value that is not ${what}`);
}

function textOf(cell: unknown): string {
  return typeof cell === 'string' ? cell : String(cell);
}

function withoutPadding(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end);
}

function booleanOf(cell: unknown): boolean {
  if (typeof cell === 'boolean') return cell;
  if (cell instanceof Uint8Array) return cell.some((byte) => byte !== 0);
  if (typeof cell !== 'string') return Number(cell) !== 0;
  if (/^(t|true|y|yes|1)$/i.test(cell)) return true;
  return /^(f|false|n|no|0)$/i.test(cell) ? false : unreadable('a boolean');
}

function intOf(cell: unknown): number {
  const value = cell === '' ? NaN : Number(cell);
  return Number.isSafeInteger(value) ? value : unreadable('an Int; a larger integer needs BigInt');
}

function longOf(cell: unknown): bigint {
  if (typeof cell === 'bigint') return cell;
  const digits = decimalOf(cell);
  return digits.includes('.') ? unreadable('an integer') : BigInt(digits);
}

function doubleOf(cell: unknown): number {
  const value = Number(cell);
  return Number.isNaN(value) && textOf(cell) !== 'NaN' ? unreadable('a number') : value;
}

function decimalOf(cell: unknown): string {
  return decimalFromText(textOf(cell)) ?? unreadable('a decimal');
}

/** As PostgreSQL and MySQL send a date, or an instant in UTC. */
const plainInstant = /^[1-9]\d{3}-(?!00)\d\d-(?!00)\d\d(?: (?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d{1,3})?)?$/;

function dateOf(cell: unknown): string | null {
  if (typeof cell === 'string' && plainInstant.test(cell)) return cell.slice(0, 10);
  return instantOf(cell)?.toISOString().slice(0, 10) ?? null;
}

/** Digits past the end of the text count as zeros. */
function digitsAt(text: string, from: number, count: number): number {
  let value = 0;
  for (let at = from; at < from + count; at++)
    value = 10 * value + (at < text.length ? text.charCodeAt(at) - 0x30 : 0);
  return value;
}

const instantText =
  /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d{1,3})\d*)?)?)? ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?$/;
const msIn400Years = 146_097 * 86_400_000;

/** Text without an offset is UTC. MySQL's zero date stands for no date. */
function instantOf(cell: unknown): Date | null {
  if (typeof cell === 'string' && plainInstant.test(cell)) {
    const day = Date.UTC(digitsAt(cell, 0, 4), digitsAt(cell, 5, 2) - 1, digitsAt(cell, 8, 2));
    const seconds = (digitsAt(cell, 11, 2) * 60 + digitsAt(cell, 14, 2)) * 60 + digitsAt(cell, 17, 2);
    return new Date(day + seconds * 1000 + digitsAt(cell, 20, 3));
  }
  const parts = typeof cell === 'string' ? instantText.exec(cell) : null;
  if (!parts) return numericInstant(cell);
  if (parts[2] === '00' || parts[3] === '00') return null;
  const offset = parts[8]
    ? (parts[8] === '-' ? -1 : 1) * (Number(parts[9]) * 60 + Number(parts[10] ?? 0))
    : 0;
  // Date.UTC reads years under 100 as 19xx, and the calendar repeats every 400 years.
  const later = Date.UTC(
    Number(parts[1]) + 400,
    Number(parts[2]) - 1,
    Number(parts[3]),
    Number(parts[4] ?? 0),
    Number(parts[5] ?? 0) - offset,
    Number(parts[6] ?? 0),
    Number(parts[7]?.padEnd(3, '0') ?? 0),
  );
  return new Date(later - msIn400Years);
}

/** Epoch milliseconds, as earlier versions of Prisma wrote them, or the fraction of SQLite's `julianday()`. */
function numericInstant(cell: unknown): Date {
  const value = cell === '' ? NaN : Number(cell);
  const isJulian = !Number.isInteger(value) && value > 1_721_425 && value < 5_373_485;
  const instant = new Date(isJulian ? Math.round((value - 2_440_587.5) * 86_400_000) : value);
  return Number.isNaN(instant.getTime()) ? unreadable('a date') : instant;
}

function timeOf(cell: unknown): string | null {
  const bare = typeof cell === 'string' && cell[2] === ':';
  if (bare && cell > '24:00:00.001') unreadable('a time of day');
  const time = instantOf(bare ? `1970-01-01 ${cell}` : cell)
    ?.toISOString()
    .slice(-13, -1);
  return time?.replace('.000', '') ?? null;
}

/** The items of PostgreSQL's text for a one-dimensional array. */
function arrayItems(text: string): (string | null)[] {
  const items = text.slice(text.indexOf('{') + 1, -1);
  if (items.startsWith('{')) unreadable('a one-dimensional array');
  return Array.from(items.matchAll(/"([^"\\]*(?:\\.[^"\\]*)*)"|[^,]+/gs), ([bare, quoted]) =>
    quoted === undefined ? (bare === 'NULL' ? null : bare) : quoted.replace(/\\(.)/gs, '$1'),
  );
}
