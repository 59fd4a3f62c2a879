import { complex, simple } from '../../contract/types.js';
import type { GlobalElement, HeaderContract, SimpleType } from '../../contract/types.js';
import type { Isolation } from '../../persistence/database/database.js';
import { SoapFault } from '../../soap/fault.js';
import type { Exchange } from '../exchange.js';
import { readBlock } from '../header-blocks.js';

const namespace = 'http://transaction.example/version1';
const requests = ['ACTIVE', 'COMMIT', 'ROLLBACK'] as const;
const reports = ['COMMITTED', 'ROLLED_BACK', 'ROLLBACK_ONLY'] as const;

export type ReportedStatus = 'ACTIVE' | (typeof reports)[number];

export interface TransactionRequest {
  readonly id: string;
  readonly status: (typeof requests)[number];
  readonly isolation?: Isolation;
}

export const statusType: SimpleType = {
  ...simple('string'),
  name: { namespace, name: 'TransactionState' },
  documentation: 'A request has ACTIVE, COMMIT or ROLLBACK; a response has ACTIVE or one of the others.',
  enumeration: [...requests, ...reports],
};

export const isolationType: SimpleType = {
  ...simple('string'),
  name: { namespace, name: 'IsolationLevel' },
  enumeration: ['READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] satisfies Isolation[],
};

const chosenId: SimpleType = { ...simple('string'), facets: { maxLength: 1000 } };

export const transactionsBlock: GlobalElement = {
  namespace,
  name: 'transactions',
  documentation: 'Joins the message to a transaction that spans messages. Without one, it is its own.',
  type: complex([
    {
      name: 'transaction',
      optional: true,
      type: complex(
        [
          { name: 'id', type: chosenId },
          { name: 'status', type: statusType },
          { name: 'isolation', type: isolationType, optional: true },
        ],
        { namespace, name: 'TransactionContext' },
      ),
    },
  ]),
};

const idempotencyKeyBlock: GlobalElement = {
  namespace: 'urn:soapgate:v1',
  name: 'idempotencyKey',
  documentation: 'A write with this key runs once; a repeat gets the first answer.',
  type: simple('string'),
};

export const transactionHeaders: readonly HeaderContract[] = [
  { element: transactionsBlock, direction: 'both' },
  { element: idempotencyKeyBlock, direction: 'request' },
];

export function readTransactionRequest(exchange: Exchange): TransactionRequest | undefined {
  const block = readBlock<{ transaction?: TransactionRequest }>(exchange, transactionsBlock);
  if (!block?.transaction) return undefined;
  const request = { ...block.transaction, id: block.transaction.id.trim() };
  const refuse = (field: string, rule: string, message: string): SoapFault =>
    new SoapFault(
      'ValidationFailed',
      `In the header block "transactions": transaction.${field}: ${message}`,
      {
        violations: [{ path: `transaction.${field}`, rule, message }],
        aboutHeader: true,
      },
    );
  if (request.id === '') throw refuse('id', 'required', 'must not be empty');
  if (!requests.includes(request.status))
    throw refuse('status', 'enum', `expected one of ${requests.join(', ')}`);
  return request;
}

/** An empty key is none: generated clients send one for a header that the caller left unset. */
export function readIdempotencyKey(exchange: Exchange): string | undefined {
  return readBlock<string>(exchange, idempotencyKeyBlock)?.trim() || undefined;
}
