import { Router } from 'express';
import type { Logger } from 'winston';
import { mountConsole } from '../admin/console.js';
import { providerOf } from '../persistence/database/open.js';
import { startAudit } from '../roles/audit/sealing.js';
import type { GatewayContext } from '../roles/role-context.js';
import { applySchemaMode } from '../schema/modes.js';
import type { ServiceDefinition } from '../service/definition.js';
import type { Service } from '../service/service.js';
import { listPartners } from '../store/partners/partners.js';
import { countCalls, logCalls } from './call-report.js';
import { createLifetime } from './lifetime.js';
import { createLogger } from './logger.js';
import { createMetrics } from './metrics.js';
import { openStore } from './open-store.js';
import { mountProbes } from './probes.js';
import type { Probes } from './probes.js';
import { buildProject, loadProject } from './project.js';
import type { Project } from './project.js';
import { createAddresses } from './proxy.js';
import { loadSecret } from './secret.js';
import { contractOf } from './service-contract.js';
import { endpointPath, mountService } from './service-endpoint.js';
import { readSettings } from './settings.js';
import type { Settings } from './settings.js';

/** A setting that is left out is read from the environment. */
export interface GatewayOptions extends Partial<
  Pick<
    Settings,
    'databaseUrl' | 'dataDir' | 'secret' | 'publicUrl' | 'trustProxy' | 'schemaMode' | 'metricsToken'
  >
> {
  /** The definition's file, `soapgate.config.ts` by default; or the definitions themselves. */
  readonly config?: string | ServiceDefinition | readonly ServiceDefinition[];
  readonly logger?: Logger;
  /** Lets a schema mode drop data. */
  readonly acceptDataLoss?: boolean;
}

/** An Express router. Close it after the HTTP server. */
export interface Gateway extends Router {
  close(): Promise<void>;
}

export interface RunningGateway {
  readonly router: Gateway;
  readonly context: GatewayContext;
  readonly services: readonly Service[];
  readonly probes: Probes;
  /** How long a call in flight can take. */
  readonly graceSeconds: number;
}

/** Builds the services, checks the database, and gives a router to mount in an Express app. */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  const { config } = options;
  const project =
    typeof config === 'object'
      ? { root: process.cwd(), definitions: [config].flat() }
      : await loadProject(config);
  return (await startGateway(project, readSettings(options), options)).router;
}

export async function startGateway(
  project: Project,
  settings: Settings,
  {
    logger = createLogger(settings),
    acceptDataLoss = false,
  }: Pick<GatewayOptions, 'logger' | 'acceptDataLoss'> = {},
): Promise<RunningGateway> {
  const { databaseUrl: url, dataDir } = settings;
  const addresses = createAddresses(settings.trustProxy);
  const built = await buildProject(project, providerOf(url));
  const lifetime = createLifetime(logger);
  try {
    const database = await openStore(settings, logger);
    lifetime.onClose(() => database.close());
    const secret = await loadSecret(settings, database);
    for (const { schema, service } of built) {
      if (!schema) continue;
      const mode = settings.schemaMode ?? service.definition.schemaMode ?? 'validate';
      const tables = await applySchemaMode(mode, {
        built: schema,
        model: service.model,
        database,
        url,
        acceptDataLoss,
      });
      lifetime.onClose(() => tables.onClose());
    }

    const metrics = createMetrics(database);
    const context: GatewayContext = { ...lifetime, database, logger, metrics, secret, dataDir };
    startAudit(context);
    const services = built.map(({ service }) => service);
    await warnOfUnknownRoles(context, services);
    const router = Object.assign(Router(), { close: () => lifetime.close() });
    const binding = { settings, addresses, reports: [logCalls(logger), countCalls(metrics)] };
    for (const service of services) mountService(router, { ...context, service }, binding);
    const served = services.map((service) => ({
      service,
      contract: contractOf(service),
      path: endpointPath(service.name),
    }));
    mountConsole(router, { ...context, addresses, services: served });
    const probes = mountProbes(router, context, settings.metricsToken);
    const graceSeconds = Math.max(...services.map(({ limits }) => limits.receiveSeconds + limits.runSeconds));
    return { router, context, services, probes, graceSeconds };
  } catch (error) {
    await lifetime.close();
    throw error;
  }
}

/** Only a warning, since another gateway on this database may serve the role. */
async function warnOfUnknownRoles(
  { database, logger }: GatewayContext,
  services: readonly Service[],
): Promise<void> {
  for (const { name, role } of (await listPartners(database)).values()) {
    if (services.some(({ partnerRoles }) => partnerRoles.has(role))) continue;
    logger.warn('a partner has a role that no service defines', { partner: name, role });
  }
}
