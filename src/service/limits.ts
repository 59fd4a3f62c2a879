/** Past any of these a call gets `LimitExceeded`, naming it. */
export interface Limits {
  /** After decompression. */
  readonly requestBytes: number;
  readonly elementDepth: number;
  /** In one message; with `requestBytes` it bounds the memory that a parsed message takes. */
  readonly elements: number;
  /** On one element. */
  readonly attributes: number;
  readonly headerBlocks: number;
  readonly defaultPageSize: number;
  readonly maxPageSize: number;
  /** Entities in `saveAll`, keys in `findAllById`, and rows in a result that is not paged. */
  readonly entities: number;
  /** In a batch or a staged transaction. */
  readonly steps: number;
  readonly criteriaDepth: number;
  readonly criteriaTerms: number;
  /** Staged transactions that one partner has open. */
  readonly openTransactions: number;
  /** Of all the steps of one staged transaction. */
  readonly transactionBytes: number;
  readonly transactionIdleSeconds: number;
  readonly idempotencySeconds: number;
  readonly receiveSeconds: number;
  readonly runSeconds: number;
}

const mebibyte = 1024 * 1024;

export const defaultLimits: Limits = {
  requestBytes: 10 * mebibyte,
  elementDepth: 64,
  elements: 500_000,
  attributes: 256,
  headerBlocks: 64,
  defaultPageSize: 100,
  maxPageSize: 1000,
  entities: 10_000,
  steps: 1000,
  criteriaDepth: 12,
  criteriaTerms: 200,
  openTransactions: 100,
  transactionBytes: 20 * mebibyte,
  transactionIdleSeconds: 15 * 60,
  idempotencySeconds: 7 * 24 * 60 * 60,
  receiveSeconds: 30,
  runSeconds: 30,
};
