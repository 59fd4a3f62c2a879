import type { GivenWsdl } from '../contract/given/model.js';
import type { Problem } from '../errors/setup-error.js';
import type { Model } from '../model/model.js';
import type { Persistence } from '../persistence/persistence.js';
import { createReader } from '../persistence/query/create-reader.js';
import { createWriter } from '../persistence/write/create-writer.js';
import { createAfterLoad } from '../persistence/write/lifecycle.js';
import type { RepositoryDefinition, ServiceDefinition } from './definition.js';
import { createEntityTypes } from './entity-types.js';
import type { EntityTypes } from './entity-types.js';
import { handlerOperations } from './handlers/operations.js';
import { defaultLimits } from './limits.js';
import type { Limits } from './limits.js';
import type { Operation } from './operation.js';
import { buildPartnerRole } from './partner-role.js';
import type { PartnerRole } from './partner-role.js';
import { repositoryOperations } from './repository.js';

/** A definition made ready to serve: every type, plan and permission, and no connection. */
export interface Service {
  readonly definition: ServiceDefinition;
  readonly name: string;
  readonly namespace: string;
  readonly limits: Limits;
  readonly model: Model;
  readonly types: EntityTypes;
  readonly persistence: Persistence;
  readonly operations: ReadonlyMap<string, Operation>;
  readonly partnerRoles: ReadonlyMap<string, PartnerRole>;
  /** Set when the service is built from a given WSDL. */
  readonly wsdl?: GivenWsdl;
}

export function repositoriesOf(definition: ServiceDefinition): Record<string, RepositoryDefinition> {
  return definition.repositories as Record<string, RepositoryDefinition>;
}

/** `wsdl` is the one that the definition names. */
export function buildService(
  definition: ServiceDefinition,
  model: Model,
  problems: Problem[],
  wsdl?: GivenWsdl,
): Service {
  const limits = limitsOf(definition, problems);
  const types = createEntityTypes(definition, model);
  const persistence = createPersistence(model, repositoriesOf(definition));
  const shared = { service: definition, model, limits, types, persistence, problems };

  const operations = new Map<string, Operation>();
  for (const [name, repository] of Object.entries(repositoriesOf(definition))) {
    const entity = model.entities.get(name);
    if (!entity) continue;
    const own = repositoryOperations({ ...shared, entity, definition: repository });
    if (wsdl && own.length > 0) {
      const message = 'a service with a "wsdl" serves only that; remove "expose", "queries" and "methods"';
      problems.push({ path: `repositories.${name}`, message });
    }
    for (const operation of own) {
      if (operations.has(operation.name)) {
        problems.push({
          path: `repositories.${name}`,
          message: `two operations are named "${operation.name}"`,
        });
      }
      operations.set(operation.name, operation);
    }
  }

  if (wsdl) for (const it of handlerOperations(wsdl, shared)) operations.set(it.name, it);
  else if (definition.handlers)
    problems.push({ path: 'handlers', message: 'needs a "wsdl" whose operations they answer' });

  const roleContext = { ...shared, operations: [...operations.values()] };
  const partnerRoles = new Map(
    Object.entries(definition.roles).map(([name, role]) => [name, buildPartnerRole(name, role, roleContext)]),
  );
  const { name, namespace } = definition;
  return { definition, name, namespace, limits, model, types, persistence, operations, partnerRoles, wsdl };
}

function limitsOf({ limits: given = {} }: ServiceDefinition, problems: Problem[]): Limits {
  const limits = {
    ...defaultLimits,
    defaultPageSize: Math.min(defaultLimits.defaultPageSize, given.maxPageSize ?? Infinity),
    ...Object.fromEntries(
      Object.entries<number | undefined>(given).filter(([, value]) => value !== undefined),
    ),
  };
  if (limits.defaultPageSize > limits.maxPageSize) {
    problems.push({ path: 'limits.defaultPageSize', message: `exceeds maxPageSize, ${limits.maxPageSize}` });
  }
  return limits;
}

function createPersistence(model: Model, repositories: Record<string, RepositoryDefinition>): Persistence {
  const caches = Object.entries(repositories).flatMap(([name, { cache }]) =>
    cache ? [[name, cache] as const] : [],
  );
  const afterLoad = createAfterLoad(model, repositories, () => persistence);
  const reader = createReader(model, { afterLoad, caches: Object.fromEntries(caches) });
  const persistence: Persistence = { reader, writer: createWriter(model, reader, repositories) };
  return persistence;
}
