import { providerOf } from '../persistence/database/open.js';
import { applySchemaMode, migrateSchema } from '../schema/modes.js';
import type { Migration } from '../schema/modes.js';
import { openStore } from './open-store.js';
import { buildProject } from './project.js';
import type { Project } from './project.js';
import type { Settings } from './settings.js';

/**
 * Brings the gateway's tables up to date, and the schema's too. A definition that states the schema mode
 * `none` or `validate` has said that its tables are someone else's to change. Gives what was done
 * to each other service's tables.
 */
export async function migrateProject(
  project: Project,
  settings: Settings,
  acceptDataLoss: boolean = false,
): Promise<Map<string, Migration>> {
  const url = settings.databaseUrl;
  const services = await buildProject(project, providerOf(url));
  const database = await openStore(settings);
  const done = new Map<string, Migration>();
  try {
    for (const { schema: built, service } of services) {
      if (!built) continue;
      const target = { built, model: service.model, database, url, acceptDataLoss };
      const mode = service.definition.schemaMode;
      if (mode === 'none' || mode === 'validate') await applySchemaMode(mode, target);
      else done.set(service.name, await migrateSchema(target));
    }
    return done;
  } finally {
    await database.close();
  }
}
