import { GatewayError, type Violation, violationError } from '../errors/gateway-error.js';

/** Keeps the fault, and the time spent on a hopeless message, small. */
const mostViolations = 1000;

/** What is wrong with one message so far, and where in it the decoder stands. */
export class Findings {
  /** Names and indexes. The decoder pushes and pops them; they become text only in a violation. */
  readonly path: (string | number)[] = [];
  private readonly violations: Violation[] = [];

  constructor(private readonly rootName: string) {}

  /** Records a violation at the current place, or at its child of that name. */
  add(rule: string, message: string, child?: string): undefined {
    this.violations.push({ path: this.pathTo(child), rule, message });
    if (this.violations.length < mostViolations) return;
    const { violations, message: summary } = violationError(this.violations);
    throw new GatewayError('ValidationFailed', `${summary}; the rest was not checked`, { violations });
  }

  exceed(limit: { readonly name: string; readonly max: number }, child: string): never {
    const message = `occurs more than ${limit.max} times (limit ${limit.name})`;
    throw violationError([{ path: this.pathTo(child), rule: 'limit', message }], 'LimitExceeded');
  }

  throwIfAny(): void {
    if (this.violations.length > 0) throw violationError(this.violations);
  }

  private pathTo(child: string | undefined): string {
    const steps = child === undefined ? this.path : [...this.path, child];
    const path = steps.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
    return path.startsWith('.') ? path.slice(1) : this.rootName + path;
  }
}
