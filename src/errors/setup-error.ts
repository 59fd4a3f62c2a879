/** One mistake in a definition, a schema or a setting. */
export interface Problem {
  /** Such as `repositories.PurchaseOrder.graph[0]`. */
  readonly path: string;
  readonly message: string;
}

/** Something the operator must put right. The command line prints its message, without a stack. */
export class SetupError extends Error {
  override readonly name: string = 'SetupError';
}

/** Stops start-up with every problem listed, if there is any. */
export function throwProblems(heading: string, problems: readonly Problem[]): void {
  if (problems.length === 0) return;
  const lines = problems.map(({ path, message }) => (path ? `  ${path}: ${message}` : `  ${message}`));
  throw new SetupError([`${heading}:`, ...new Set(lines)].join('\n'));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
