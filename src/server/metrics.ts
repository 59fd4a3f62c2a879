import cluster from 'node:cluster';
import type { Worker } from 'node:cluster';
import { AggregatorRegistry, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Database } from '../persistence/database/database.js';

/** A gateway's own registry, so that it does not clash with that of an app that mounts it. */
export function createMetrics(database: Database): Registry {
  const registry = new Registry();
  new Gauge({
    name: 'soapgate_pool_connections',
    help: 'Database connections that are busy or idle, and calls that are waiting for one.',
    labelNames: ['state'],
    registers: [registry],
    collect() {
      for (const [state, count] of Object.entries(database.poolState())) this.set({ state }, count);
    },
  });
  return registry;
}

type Message = { readonly askMetrics?: true; readonly metrics?: string; readonly metricsFailed?: true };

/**
 * For `soapgate serve`: adds the process's own figures, and gives the text for a scrape. A scrape reaches
 * any one worker, so that one asks the supervisor for the sum of all.
 */
export function processMetrics(registry: Registry): () => Promise<string> {
  collectDefaultMetrics({ register: registry });
  if (!cluster.isWorker) return () => registry.metrics();
  // Making one is what lets this worker answer the supervisor.
  new AggregatorRegistry();
  AggregatorRegistry.setRegistries(registry);
  return () =>
    new Promise((resolve, reject) => {
      process.on('message', function receive({ metrics, metricsFailed }: Message) {
        if (metrics === undefined && !metricsFailed) return;
        process.off('message', receive);
        if (metrics === undefined) reject(new Error('A worker did not report its metrics.'));
        else resolve(metrics);
      });
      process.send?.({ askMetrics: true } satisfies Message);
    });
}

/** The supervisor's side of `processMetrics`. */
export function sumWorkersMetrics(): void {
  const aggregator = new AggregatorRegistry();
  cluster.on('message', (worker: Worker, { askMetrics }: Message) => {
    if (!askMetrics) return;
    // The worker may be gone by the time of the answer.
    const answer = (message: Message): boolean => worker.send(message, () => undefined);
    aggregator.clusterMetrics().then(
      (metrics) => answer({ metrics }),
      () => answer({ metricsFailed: true }),
    );
  });
}
