import { complex, simple } from '../../contract/types.js';
import type { Element, GlobalElement, OperationContract } from '../../contract/types.js';
import { wrappedOperation } from '../../service/operation-contract.js';
import type { Service } from '../../service/service.js';
import { isolationType, statusType } from './headers.js';

export const batchName = 'batch';
export const endTransactionName = 'endTransaction';
export const transactionStatusName = 'transactionStatus';

const text = simple('string');

function alternative({ name, type }: GlobalElement): Element {
  return { name, type, optional: true };
}

/** The operations that act on other operations. A service that only reads has no use for them. */
export function transactionOperations(service: Service): OperationContract[] {
  const operations = [...service.operations.values()];
  const writes = operations.filter(({ method }) => method.kind === 'write');
  if (writes.length === 0) return [];
  const batch = batchOperation(service, operations);
  const results = [...writes, batch].map(({ output }) => alternative(output));
  const result = complex(results, service.types.name('StagedResult'));
  return [
    batch,
    wrappedOperation(service, endTransactionName, {
      documentation:
        'The Body for COMMIT or ROLLBACK in trns:transactions. Answers with every staged result.',
      input: [],
      output: [{ name: 'result', type: result, optional: true, repeated: true }],
    }),
    wrappedOperation(service, transactionStatusName, {
      documentation: 'Tells how one of your transactions stands; no result if there is none of that id.',
      input: [{ name: 'id', type: text }],
      output: [
        {
          name: 'result',
          optional: true,
          type: complex(
            [
              { name: 'status', type: statusType },
              { name: 'steps', type: simple('int') },
              { name: 'expiresAt', type: simple('dateTime'), optional: true },
            ],
            service.types.name('TransactionReport'),
          ),
        },
      ],
    }),
  ];
}

function batchOperation(service: Service, operations: readonly OperationContract[]): OperationContract {
  const { types, limits } = service;
  const strings = (...names: string[]): Element[] => names.map((name) => ({ name, type: text }));
  const reference = complex(
    [
      { name: 'step', type: simple('int'), documentation: 'An earlier step, counted from 0.' },
      {
        name: 'from',
        type: text,
        optional: true,
        documentation: 'A path in its response; result.id by default.',
      },
      { name: 'to', type: text, documentation: "A path in this step's request, such as entity.customerId." },
    ],
    types.name('StepReference'),
  );
  const step = complex(
    [
      ...operations.map(({ input }) => alternative(input)),
      { name: 'reference', type: reference, optional: true, repeated: true },
    ],
    types.name('BatchStep'),
  );
  const violation = complex(strings('path', 'rule', 'message'), types.name('StepViolation'));
  const fault = complex(
    [...strings('code', 'message'), { name: 'violation', type: violation, optional: true, repeated: true }],
    types.name('StepFault'),
  );
  const outcome = complex(
    [...operations.map(({ output }) => alternative(output)), { name: 'fault', type: fault, optional: true }],
    types.name('StepOutcome'),
  );
  return wrappedOperation(service, batchName, {
    documentation: 'Runs several operations, one in each step, in one database transaction.',
    input: [
      { name: 'step', type: step, repeated: true, limit: { name: 'steps', max: limits.steps } },
      {
        name: 'continueOnFault',
        type: simple('boolean'),
        optional: true,
        documentation: 'Undoes only a step that fails, and reports its fault as its result.',
      },
      { name: 'isolation', type: isolationType, optional: true },
    ],
    output: [{ name: 'result', type: outcome, optional: true, repeated: true }],
  });
}
