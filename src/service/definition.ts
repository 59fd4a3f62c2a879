import { z } from 'zod';
import { closedObject, functionShape } from '../errors/shape.js';
import { entityMappingShape } from '../model/mapping.js';
import type { EntityMapping } from '../model/mapping.js';
import type { SchemaTypes } from '../model/schema-types.js';
import type { EntityManager } from '../persistence/manager/entity-manager.js';
import { schemaModes } from '../schema/modes.js';
import type { SchemaMode } from '../schema/modes.js';
import { serviceAuditShape } from './audit-definition.js';
import type { ServiceAuditDefinition } from './audit-definition.js';
import { exposeShape } from './expose.js';
import type { Exposure } from './expose.js';
import { defaultLimits } from './limits.js';
import type { Limits } from './limits.js';
import { nodeShape } from './node-definition.js';
import type { NodeDefinition } from './node-definition.js';
import { serviceHandlerShape } from './handlers/definition.js';
import type { ServiceHandlerDefinition } from './handlers/definition.js';
import { messagingDefinitionShape, serviceDeliveryShape } from './delivery-definition.js';
import type { MessagingDefinition, ServiceDeliveryDefinition } from './delivery-definition.js';
import { roleShape } from './partner-role-definition.js';
import type { RoleDefinition } from './partner-role-definition.js';
import { readDefinitionShape, serviceReadShape } from './reads/definition.js';
import type { ReadDefinition, ServiceReadDefinition } from './reads/definition.js';
import { securityShape } from './security-definition.js';
import type { SecurityDefinition } from './security-definition.js';
import { serviceWriteShape, writeDefinitionShape } from './writes/definition.js';
import type { ServiceWriteDefinition, WriteDefinition } from './writes/definition.js';

export type RepositoryDefinition<S extends SchemaTypes = SchemaTypes, E extends keyof S = keyof S> = {
  /** A tier, or a list of methods and tiers. Without it only `queries` and `methods` are served. */
  expose?: Exposure;
} & EntityMapping<S, E> &
  MessagingDefinition<S> &
  ReadDefinition &
  WriteDefinition<S, E>;

/** What `soapgate serve --demo` sets up and suggests. */
export interface DemoDefinition<S extends SchemaTypes = SchemaTypes> {
  /** Each partner's name and role. The first makes the suggested call. */
  partners: Record<string, string>;
  /** Runs once for a database, in one transaction. */
  seed?(entityManager: EntityManager<S>): Promise<void>;
  call?: { operation: string; input: unknown };
}

export type ServiceDefinition<S extends SchemaTypes = SchemaTypes> = {
  /** The endpoint is `/soap/<name>`. */
  name: string;
  namespace: string;
  documentation?: string;
  /** The Prisma schema's file or folder, from the definition's folder; `prisma/schema.prisma` by default. */
  schema?: string;
  /** What `serve` does about the tables; `validate` by default. */
  schemaMode?: SchemaMode;
  /** In which a `dateTime` without an offset is read; UTC by default. */
  timeZone?: string;
  limits?: Partial<Limits>;
  security?: SecurityDefinition;
  repositories: { [E in keyof S]?: RepositoryDefinition<S, E> };
  roles: Record<string, RoleDefinition<S>>;
  demo?: DemoDefinition<S>;
} & ServiceAuditDefinition &
  ServiceDeliveryDefinition &
  ServiceHandlerDefinition &
  NodeDefinition &
  ServiceReadDefinition &
  ServiceWriteDefinition<S>;

type WrittenDefinition<S extends SchemaTypes> = Omit<ServiceDefinition<S>, 'repositories'> & {
  /** Without these and `schema`, the service has no tables of its own. */
  repositories?: ServiceDefinition<S>['repositories'];
};

/** Types a definition against its schema. The definition is checked when the service is built. */
export function defineService<S extends SchemaTypes = SchemaTypes>(
  definition: NoInfer<WrittenDefinition<S>>,
): ServiceDefinition {
  return definition as unknown as ServiceDefinition;
}

function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}

const limitShapes = Object.keys(defaultLimits).map(
  (name) => [name, z.number().positive().optional()] as const,
);

export const serviceShape = closedObject({
  name: z.string().regex(/^[A-Za-z]\w*$/, 'expected a letter, then letters, digits or "_"'),
  namespace: z.string().regex(/^[A-Za-z][\w+.-]*:\S+$/, 'expected a URI, such as "urn:example:orders:v1"'),
  documentation: z.string().optional(),
  schema: z.string().optional(),
  schemaMode: z.enum(schemaModes).optional(),
  timeZone: z.string().refine(isTimeZone, 'expected a time zone, such as "Europe/Berlin"').optional(),
  limits: closedObject(Object.fromEntries(limitShapes)).optional(),
  security: securityShape.optional(),
  repositories: z
    .record(
      z.string(),
      closedObject({
        expose: exposeShape.optional(),
        ...entityMappingShape,
        ...readDefinitionShape,
        ...writeDefinitionShape,
        ...messagingDefinitionShape,
      }),
    )
    .optional(),
  roles: z.record(z.string(), roleShape),
  demo: closedObject({
    partners: z.record(z.string(), z.string()),
    seed: functionShape.optional(),
    call: closedObject({ operation: z.string(), input: z.unknown() }).optional(),
  }).optional(),
  ...serviceAuditShape,
  ...serviceDeliveryShape,
  ...serviceHandlerShape,
  ...nodeShape,
  ...serviceReadShape,
  ...serviceWriteShape,
});
