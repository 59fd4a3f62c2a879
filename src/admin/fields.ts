import type { Request } from 'express';
import { Refusal } from './refusal.js';

/** Read from the URL itself, since the app that mounts the gateway may have any query parser. */
export function queryOf({ url }: Request): URLSearchParams {
  return new URLSearchParams(/\?(.*)/s.exec(url)?.[1]);
}

/** The text fields of a form or a JSON object, whichever body parser got to it first. */
export function formOf(request: Request): URLSearchParams {
  let body: unknown = Buffer.isBuffer(request.body) ? request.body.toString() : request.body;
  if (typeof body === 'string') {
    if (!body.trimStart().startsWith('{')) return new URLSearchParams(body);
    try {
      body = JSON.parse(body);
    } catch {
      throw new Refusal(400, 'The body is not valid JSON.');
    }
  }
  const entries = Object.entries(body ?? {});
  return new URLSearchParams(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}

/** An empty field counts as absent. */
export function textIn(fields: URLSearchParams, name: string): string | undefined {
  return fields.get(name)?.trim() || undefined;
}

export function choiceIn<T extends string>(
  fields: URLSearchParams,
  name: string,
  choices: readonly T[],
): T | undefined {
  const given = textIn(fields, name);
  const choice = choices.find((it) => it === given);
  if (choice === given) return choice;
  throw new Refusal(400, `"${name}" is one of ${choices.join(', ')}.`);
}

export function integerIn(
  fields: URLSearchParams,
  name: string,
  [least, most]: readonly [number, number] = [0, Number.MAX_SAFE_INTEGER],
): number | undefined {
  const given = textIn(fields, name);
  if (given === undefined) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
  throw new Refusal(400, `"${name}" is a whole number from ${least} to ${most}.`);
}

/** A day or an ISO 8601 time, in UTC unless it has an offset. */
export function instantIn(fields: URLSearchParams, name: string): Date | undefined {
  const given = textIn(fields, name);
  if (given === undefined) return undefined;
  // A plus sign that was not escaped in the URL arrives as a space.
  const form = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+ -]\d\d:\d\d)?)?$/;
  const [, day = '', time = '00:00', offset = 'Z'] = form.exec(given) ?? [];
  const instant = new Date(`${day}T${time}${offset.replace(' ', '+')}`);
  if (day && new Date(day).toJSON()?.startsWith(day) && !Number.isNaN(instant.getTime())) return instant;
  throw new Refusal(400, `"${name}" is a time such as 2026-03-26 or 2026-03-26T09:30Z.`);
}
