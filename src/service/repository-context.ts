import type { Problem } from '../errors/setup-error.js';
import type { Entity, Model } from '../model/model.js';
import type { Persistence } from '../persistence/persistence.js';
import type { RepositoryDefinition, ServiceDefinition } from './definition.js';
import type { EntityTypes } from './entity-types.js';
import type { Limits } from './limits.js';

/** What the methods of one repository are built from, at start-up. No database is open yet. */
export interface RepositoryContext {
  readonly service: ServiceDefinition;
  readonly model: Model;
  readonly entity: Entity;
  readonly definition: RepositoryDefinition;
  readonly limits: Limits;
  readonly types: EntityTypes;
  readonly persistence: Persistence;
  /** Collects what is wrong with the definition; paths start with `repositories.<Entity>`. */
  readonly problems: Problem[];
}
