import { isRefusal, violationError } from '../../errors/gateway-error.js';
import type { Isolation } from '../../persistence/database/database.js';
import type { Operation } from '../../service/operation.js';
import type { Row } from '../../values/scalar.js';
import { callerOf, permit } from '../authorization/caller.js';
import type { Exchange } from '../exchange.js';
import type { RoleContext } from '../role-context.js';
import { applyReferences, resolveReferences } from './references.js';
import type { Reference, ResolvedReference } from './references.js';
import { checkStep, inStep, runStep } from './step.js';

export interface BatchInput extends Row {
  readonly step: readonly (Row & { readonly reference: readonly Reference[] })[];
  readonly continueOnFault?: boolean;
  readonly isolation?: Isolation;
}

interface PlannedStep {
  readonly operation: Operation;
  readonly input: Row;
  readonly references: readonly ResolvedReference[];
}

function planBatch(exchange: Exchange, { service }: RoleContext, batch: BatchInput): PlannedStep[] {
  const earlier: Operation[] = [];
  return batch.step.map((step, index) => {
    const named = Object.keys(step).filter((name) => step[name] !== undefined);
    const [operation, second] = named.flatMap((name) => service.operations.get(name) ?? []);
    if (!operation || second) {
      throw violationError([
        { path: `step[${index}]`, rule: 'choice', message: 'must hold exactly one operation' },
      ]);
    }
    try {
      const references = resolveReferences(step.reference, operation, earlier, {
        service,
        caller: callerOf(exchange),
      });
      earlier.push(operation);
      return { operation, input: step[operation.name] as Row, references };
    } catch (error) {
      throw inStep(error, index, operation.name);
    }
  });
}

/** The checks on a batch that need no database; a step with references is whole only when it runs. */
export function checkBatch(exchange: Exchange, context: RoleContext, batch: BatchInput): void {
  const steps = planBatch(exchange, context, batch);
  if (batch.continueOnFault) return;
  steps.forEach(({ operation, input, references }, index) => {
    try {
      if (references.length > 0) permit(callerOf(exchange), operation);
      else checkStep(exchange, context, operation, input);
    } catch (error) {
      throw inStep(error, index, operation.name);
    }
  });
}

/** Runs the steps in order, in the exchange's transaction. */
export async function runBatch(exchange: Exchange, context: RoleContext, batch: BatchInput): Promise<Row> {
  const { transaction } = exchange;
  if (!transaction) throw new Error('A batch needs a transaction.');
  const results: (Row | undefined)[] = [];
  const outcomes: Row[] = [];
  for (const [index, { operation, input, references }] of planBatch(exchange, context, batch).entries()) {
    const run = (): Promise<Row> =>
      runStep(exchange, context, operation, () => applyReferences(input, references, results));
    try {
      results[index] = await (batch.continueOnFault ? transaction.savepoint(run) : run());
      outcomes.push({ [operation.output.name]: results[index] });
    } catch (error) {
      if (!batch.continueOnFault || !isRefusal(error)) throw inStep(error, index, operation.name);
      outcomes.push({ fault: { code: error.code, message: error.message, violation: error.violations } });
    }
  }
  return { result: outcomes };
}
