/** A mistake in a query's text, name or paths. */
export class QueryError extends Error {
  override readonly name: string = 'QueryError';

  /** `at` is an offset in the text, where the mistake has a place. */
  constructor(
    message: string,
    readonly at?: number,
  ) {
    super(message);
  }
}

/** The error's message, led by its line and column in `text`. */
export function located({ message, at }: QueryError, text: string): string {
  if (at === undefined) return message;
  const lines = text.slice(0, at).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: ${message}`;
}
