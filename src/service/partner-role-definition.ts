import { z } from 'zod';
import { closedObject } from '../errors/shape.js';
import type { FieldName, RelationName, SchemaTypes } from '../model/schema-types.js';

/** Every operation, or every one that only reads. */
type Grant = 'all' | 'read';

type Members<S extends SchemaTypes, E extends keyof S> = readonly (
  FieldName<S, E> | RelationName<S, E> | (string & {})
)[];

/** What the partners that have a role may do. Whatever it does not grant is denied. */
export interface RoleDefinition<S extends SchemaTypes = SchemaTypes> {
  /** `own`, the default, limits every entity that has an `owner` to the partner's rows. */
  rows?: 'own' | 'all';
  /** By entity, or a list of operations by their names in the WSDL. */
  operations: Grant | readonly string[] | { [E in keyof S]?: Grant | readonly string[] };
  /** Narrows an entity to these fields and relations. Keys and versions are always included. */
  fields?: { [E in keyof S]?: { read?: Members<S, E>; write?: Members<S, E> } };
  /** For each partner of the role, on each instance. A partner's own limits replace these. None by default. */
  limits?: { callsPerSecond?: number; concurrentCalls?: number };
}

const grant = z.enum(['all', 'read']);
const names = z.array(z.string());

export const roleShape = closedObject({
  rows: z.enum(['own', 'all']).optional(),
  operations: z.union([grant, names, z.record(z.string(), z.union([grant, names]))]),
  fields: z.record(z.string(), closedObject({ read: names.optional(), write: names.optional() })).optional(),
  limits: closedObject({
    callsPerSecond: z.number().positive().optional(),
    concurrentCalls: z.int().positive().optional(),
  }).optional(),
});
