export const outcomes = ['ok', 'fault', 'staged', 'replayed', 'rolledBack'] as const;

export type Outcome = (typeof outcomes)[number];

/** A message, one step of a batch or a commit, an admin's action, or a summary of refused requests. */
export type RecordKind = 'call' | 'step' | 'admin' | 'flood';

/** The part of a record that is never erased, and that its partner may see in a proof. */
export interface RecordFacts {
  /** A version 7 UUID, so ids sort by time. */
  readonly id: string;
  /** The instant in `id`, in ISO 8601. */
  readonly time: string;
  readonly kind: RecordKind;
  /** The id of the message's own record; its steps share it. */
  readonly requestId: string;
  /** Counted from 0, in the order that the message's steps ran. */
  readonly step?: number;
  readonly service?: string;
  /** Set only once authenticated. */
  readonly partner?: string;
  readonly credential?: string;
  readonly admin?: string;
  /** An operation's name, or an admin's action such as `partner.add`. */
  readonly operation?: string;
  /** What an admin's action was done to. */
  readonly target?: string;
  readonly soapVersion?: string;
  readonly outcome: Outcome;
  readonly faultCode?: string;
  readonly durationMs?: number;
  readonly correlationId?: string;
  readonly transactionId?: string;
  readonly idempotencyKey?: string;
  readonly traceId?: string;
  /** How many rows of each entity changed. */
  readonly entities?: Readonly<Record<string, number>>;
  /** How many requests a flood summary stands for. */
  readonly count?: number;
}

/** The part of a record that may hold personal data, which `eraseRecord` removes. */
export interface RecordDetails {
  readonly source?: string;
  /** The name in credentials that were refused. */
  readonly claimedPartner?: string;
  readonly reason?: string;
  readonly faultMessage?: string;
  readonly changes?: readonly RecordedChange[];
  readonly request?: RecordedEnvelope;
  readonly response?: RecordedEnvelope;
  /** A flood's requests by source address, and by fault code. */
  readonly sources?: Readonly<Record<string, number>>;
  readonly faultCodes?: Readonly<Record<string, number>>;
}

export interface RecordedEnvelope {
  /** With secrets masked. It is not well-formed if the message was not, or if it was cut. */
  readonly xml: string;
  /** Set if it was cut: the length of the whole message, in characters. */
  readonly cutFrom?: number;
}

export interface RecordedChange {
  readonly entity: string;
  readonly action: 'insert' | 'update' | 'delete' | 'restore';
  /** The key as text; the parts of a composite key are joined by commas. */
  readonly key: string;
  /** Every field of an inserted or deleted row; only the changed fields of any other. */
  readonly before?: Readonly<Record<string, RecordedValue>>;
  readonly after?: Readonly<Record<string, RecordedValue>>;
}

/** Longs, decimals and instants are text. A large value or bytes are known by length and hash. */
export type RecordedValue =
  | string
  | number
  | boolean
  | null
  | { readonly masked: true }
  | { readonly length: number; readonly sha256: string; readonly start?: string }
  | readonly RecordedValue[];

export interface AuditRecord extends RecordFacts, RecordDetails {
  /** Its place in the Merkle tree, from 0, once it is sealed. */
  readonly sequence?: number;
  /** The record of the action that erased its details. */
  readonly erasedBy?: string;
  /** Its details are large and were left out of a list; `findRecord` gives them. */
  readonly abridged?: true;
  /** What is stored cannot be read; verification says more. */
  readonly damaged?: true;
}

/** A value for people to read; an absent one is empty. */
export function valueText(value: RecordedValue | undefined): string {
  if (value === undefined) return '';
  if (value === null || typeof value !== 'object') return String(value);
  if ('masked' in value) return '(masked)';
  if (!('sha256' in value)) return `[${value.map(valueText).join(', ')}]`;
  const start = value.start === undefined ? '' : `${value.start}… `;
  return `${start}(${value.length} bytes, SHA-256 ${value.sha256})`;
}

/** The epoch milliseconds in a version 7 UUID. */
export function instantOf(id: string): number {
  return parseInt(id.slice(0, 8) + id.slice(9, 13), 16);
}

/** Sorts before every id of that instant, and after every earlier one. */
export function idFloor(instant: number): string {
  const hex = Math.min(Math.max(0, instant), 2 ** 48 - 1)
    .toString(16)
    .padStart(12, '0');
  return `${hex.slice(0, 8)}-${hex.slice(8)}`;
}
