import cluster from 'node:cluster';
import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { Command, Option } from 'commander';
import { serveApp } from '../server/app.js';
import type { Serving } from '../server/app.js';
import { setUpDemo } from '../server/demo.js';
import { startGateway } from '../server/gateway.js';
import type { RunningGateway } from '../server/gateway.js';
import { createLogger } from '../server/logger.js';
import { migrateProject } from '../server/migrate-project.js';
import { loadProject } from '../server/project.js';
import type { Project } from '../server/project.js';
import { readSettings } from '../server/settings.js';
import type { Settings } from '../server/settings.js';
import { checkWatchable, serveWatching } from '../server/watch.js';
import { reportListening, superviseWorkers } from '../server/workers.js';
import { printBanner } from './banner.js';
import { configOption, dataLossOption, positiveInteger } from './options.js';

interface ServeOptions {
  readonly config: string;
  readonly workers: number;
  readonly migrate?: boolean;
  readonly demo?: boolean;
  readonly watch?: boolean;
  readonly acceptDataLoss?: boolean;
}

export function serveCommand(): Command {
  return new Command('serve')
    .description('serve the definition on HOST and PORT until SIGTERM or SIGINT')
    .addOption(configOption())
    .option('--workers <count>', 'processes that share the port, or "auto" for one a core', workerCount, 1)
    .option('--migrate', 'run migrate first')
    .option('--demo', "migrate, seed, and add the definition's demo partners first")
    .addOption(
      new Option('--watch', 'reload when the definition, schema or WSDL changes').conflicts('workers'),
    )
    .addOption(dataLossOption())
    .action(serve);
}

function workerCount(text: string): number {
  return text === 'auto' ? availableParallelism() : positiveInteger(text);
}

function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => resolve());
  });
}

async function serve(options: ServeOptions): Promise<void> {
  // On a large machine V8 would let the heap grow to four times what is live.
  setFlagsFromString('--heap-growing-percent=100');
  const settings = readSettings();
  const project = await loadProject(options.config);
  if (cluster.isWorker) return serveWorker(project, settings);

  const { demo = false, acceptDataLoss, workers } = options;
  const logger = createLogger(settings);
  async function start(loaded: Project, mayLoseData?: boolean): Promise<RunningGateway> {
    if (options.watch) checkWatchable(loaded, settings);
    if (options.migrate || demo) await migrateProject(loaded, settings, mayLoseData);
    return startGateway(loaded, settings, { logger, acceptDataLoss: mayLoseData });
  }
  function takeCalls(first: RunningGateway): Promise<Serving> {
    // A reload never drops data, since any half-finished edit may be saved.
    const restart = async (): Promise<RunningGateway> => start(await loadProject(options.config));
    if (options.watch) return serveWatching(first, restart, project.root, settings);
    return workers > 1 ? superviseWorkers(workers, logger) : serveApp(first, settings);
  }

  // With workers this one takes no calls, but applies the schema mode once for all of them.
  const gateway = await start(project, acceptDataLoss);
  try {
    const stop = stopRequested();
    for (const service of demo ? gateway.services : []) await setUpDemo(gateway.context, service);
    const serving = await takeCalls(gateway);
    logger.info('listening', { url: serving.url, workers });
    if (demo || process.stderr.isTTY) printBanner(project.definitions, { url: serving.url, settings, demo });
    await stop;
    logger.info('stopping');
    await serving.stop();
  } finally {
    await gateway.router.close();
  }
}

async function serveWorker(project: Project, settings: Settings): Promise<void> {
  const gateway = await startGateway(project, { ...settings, schemaMode: 'none' });
  try {
    const stop = stopRequested();
    const serving = await serveApp(gateway, settings);
    reportListening({ url: serving.url });
    await stop;
    await serving.stop();
  } catch (error) {
    reportListening({ error });
  } finally {
    await gateway.router.close();
    cluster.worker?.disconnect();
  }
}
