import { providerOf } from '../persistence/database/open.js';
import { applySchemaMode, migrateSchema } from '../schema/modes.js';
import { openStore } from './open-store.js';
import { buildProject } from './project.js';
import type { Project } from './project.js';
import type { Settings } from './settings.js';

/**
 * Brings the gateway's tables up to date, and the schema's too. A definition that states the schema mode
 * `none` or `validate` has said that its tables are someone else's to change.
 */
export async function migrateProject(
  project: Project,
  settings: Settings,
  acceptDataLoss: boolean = false,
): Promise<void> {
  const url = settings.databaseUrl;
  const services = await buildProject(project, providerOf(url));
  const database = await openStore(settings);
  try {
    for (const { schema: built, service } of services) {
      if (!built) continue;
      const target = { built, model: service.model, database, url, acceptDataLoss };
      const mode = service.definition.schemaMode;
      await (mode === 'none' || mode === 'validate' ? applySchemaMode(mode, target) : migrateSchema(target));
    }
  } finally {
    await database.close();
  }
}
