import { hash } from 'node:crypto';
import type { Entity } from '../../model/model.js';
import type { Change } from '../../persistence/session.js';
import type { RecordedChange, RecordedValue } from '../../store/audit/record.js';
import { bounded, mask } from '../../store/audit/scrub.js';
import type { Row } from '../../values/scalar.js';
import { isoText } from '../../values/time.js';

const longestText = 2000;
const keptStart = 200;
const masked = { masked: true } as const;

function isSecret(entity: Entity, name: string): boolean {
  const field = entity.fields.get(name);
  if (field) return field.sensitive || field.hidden;
  const relation = entity.relations.get(name);
  return relation !== undefined && (relation.hidden || relation.target.key.some((it) => it.sensitive));
}

/** Exact: what a JSON number cannot hold is text. */
function recordedValue(value: unknown): RecordedValue {
  if (typeof value === 'string') {
    if (value.length <= longestText) return value;
    return {
      length: Buffer.byteLength(value),
      sha256: hash('sha256', value),
      start: bounded(value, keptStart).slice(0, -1),
    };
  }
  if (typeof value === 'number')
    return Object.is(value, -0) ? '-0' : Number.isFinite(value) ? value : String(value);
  if (typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Date) return isoText(value);
  if (value instanceof Uint8Array) return { length: value.length, sha256: hash('sha256', value) };
  if (!Array.isArray(value)) return null;
  const items = value.map(recordedValue);
  const json = JSON.stringify(items);
  return json.length <= 10 * longestText ? items : recordedValue(json);
}

function isSame(before: unknown, after: unknown): boolean {
  if (typeof before !== 'object' || typeof after !== 'object') return Object.is(before, after);
  return JSON.stringify(recordedValue(before)) === JSON.stringify(recordedValue(after));
}

function partText(value: unknown): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return value instanceof Date ? value.toISOString() : String(value);
}

function keyText({ entity, key }: Change): string {
  const parts = entity.key.map(({ name, sensitive }) => {
    const value = sensitive ? mask : key[name];
    return typeof value === 'string' && entity.key.length > 1
      ? value.replace(/[\\,]/g, '\\$&')
      : partText(value);
  });
  return parts.join();
}

function fieldsOf(entity: Entity, row: Row, names: readonly string[]): Record<string, RecordedValue> {
  const fields: Record<string, RecordedValue> = {};
  for (const name of names) {
    if (row[name] !== undefined) fields[name] = isSecret(entity, name) ? masked : recordedValue(row[name]);
  }
  return fields;
}

/** A masked field still shows that it changed. */
export function recordedChange(change: Change): RecordedChange {
  const { entity, action, before, after } = change;
  let names = Object.keys(after ?? before ?? {});
  if (before && after)
    names = names.filter((name) => after[name] !== undefined && !isSame(before[name], after[name]));
  // A soft deletion keeps the row, and reads like any other: with all that the row held.
  const namesBefore = before && action === 'delete' ? Object.keys(before) : names;
  return {
    entity: entity.name,
    action,
    key: keyText(change),
    before: before && fieldsOf(entity, before, namesBefore),
    after: after && fieldsOf(entity, after, names),
  };
}
