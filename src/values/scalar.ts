/**
 * How each kind of value is held between the codecs and the database.
 *
 * Decimals, dates, times and JSON are text, so that nothing rounds them or shifts them by a time zone.
 */
export interface ScalarValues {
  string: string;
  boolean: boolean;
  /** 32 bits, signed. */
  int: number;
  long: bigint;
  double: number;
  /** Canonical: see `canonicalDecimal`. */
  decimal: string;
  dateTime: Date;
  /** `2026-03-26` */
  date: string;
  /** `09:30:00`, or `09:30:00.250` when there are milliseconds. */
  time: string;
  bytes: Uint8Array;
  /** JSON text. */
  json: string;
}

export type ScalarKind = keyof ScalarValues;
export type Scalar = ScalarValues[ScalarKind];

/** A record by property name. A missing or undefined property is omitted; `null` is NULL, or nil. */
export type Row = Record<string, unknown>;
