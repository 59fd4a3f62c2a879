import { z } from 'zod';
import type { Entity } from '../model/model.js';

const lookUps = ['findById', 'existsById', 'findAllById', 'findAll', 'count'] as const;
const paging = ['findSlice', 'scroll'] as const;
const searches = ['search', 'findByExample'] as const;
const writes = ['save', 'saveAll', 'deleteById', 'deleteAllById'] as const;
const furtherWrites = ['deleteAllByIdInBatch', 'upsert', 'restoreById'] as const;

/** A released tier never gains a method, since that would open it to partners unasked. */
const tiers = {
  readOnly: [...lookUps, ...paging, ...searches],
  crud: [...lookUps, ...writes],
  paging: [...lookUps, ...writes, ...paging],
  full: [...lookUps, ...writes, ...paging, ...searches, ...furtherWrites],
} as const;

type Tier = keyof typeof tiers;

/** Any other name is one of the service's `baseMethods`. */
export type Exposure = Tier | readonly (Tier | (typeof tiers.full)[number] | (string & {}))[];

export const tierNames = Object.keys(tiers) as Tier[];
export const exposeShape = z.union([z.enum(tierNames), z.array(z.string())]);

/** The methods named, with each tier replaced by those of its methods that the entity can have. */
export function exposedNames(exposure: Exposure | undefined, entity: Entity): string[] {
  const names = typeof exposure === 'string' ? [exposure] : (exposure ?? []);
  const expanded = names.flatMap((name) =>
    Object.hasOwn(tiers, name) ? tiers[name as Tier].filter((method) => suits(entity, method)) : [name],
  );
  return [...new Set(expanded)];
}

function suits(entity: Entity, method: string): boolean {
  if (entity.key.length === 0 && /ById|scroll/.test(method)) return false;
  if (method === 'upsert') return entity.naturalKey !== undefined;
  if (method === 'restoreById') return entity.softDelete !== undefined;
  return true;
}
