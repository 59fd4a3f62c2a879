import { z } from 'zod';
import { didYouMean } from './nearest-name.js';
import type { Problem } from './setup-error.js';

/** An object that refuses unknown keys, and names the nearest known one for each. */
export function closedObject<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => `unknown key "${key}"${didYouMean(key, Object.keys(shape))}`).join(' ')
        : undefined,
  });
}

export const functionShape = z.custom<(...args: never[]) => unknown>(
  (value) => typeof value === 'function',
  'expected a function',
);

/** What is wrong with a value's shape, each problem with its path. */
export function shapeProblems(schema: z.ZodType, value: unknown): Problem[] {
  return (schema.safeParse(value).error?.issues ?? []).flatMap((issue) => problemsOf(issue, []));
}

function problemsOf(issue: z.core.$ZodIssue, parent: readonly PropertyKey[]): Problem[] {
  const path = [...parent, ...issue.path];
  if (issue.code === 'invalid_union') {
    // The alternative of the right basic type is the one that was meant, and has the useful message.
    const meant = issue.errors.filter((issues) => issues.some((it) => !isWrongAlternative(it)));
    if (meant.length === 1) return meant.flat().flatMap((inner) => problemsOf(inner, path));
  }
  return [{ path: z.core.toDotPath(path), message: issue.message }];
}

function isWrongAlternative(issue: z.core.$ZodIssue): boolean {
  return issue.path.length === 0 && (issue.code === 'invalid_type' || issue.code === 'invalid_value');
}
