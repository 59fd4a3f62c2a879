import cluster from 'node:cluster';
import type { Worker } from 'node:cluster';
import { once } from 'node:events';
import type { Logger } from 'winston';
import { messageOf, SetupError } from '../errors/setup-error.js';
import type { Serving } from './app.js';
import { sumWorkersMetrics } from './metrics.js';

type Report = { readonly listening: string } | { readonly failed: string };

const restartMilliseconds = 1000;

/** A worker tells its supervisor how its start went, so that a failure is printed once. */
export function reportListening(outcome: { readonly url: string } | { readonly error: unknown }): void {
  const report: Report = 'url' in outcome ? { listening: outcome.url } : { failed: messageOf(outcome.error) };
  process.send?.(report);
}

/** Runs this command again in several processes on one port, and replaces any that dies. */
export async function superviseWorkers(count: number, logger: Logger): Promise<Serving> {
  const running = new Set<Worker>();
  sumWorkersMetrics();
  let state: 'starting' | 'serving' | 'stopping' = 'starting';

  function start(): Promise<string> {
    const worker = cluster.fork();
    running.add(worker);
    return new Promise((resolve, reject) => {
      worker.on('message', (report: Report | object) => {
        if ('listening' in report) resolve(report.listening);
        if ('failed' in report) reject(new SetupError(report.failed));
      });
      worker.on('exit', (code, signal) => {
        running.delete(worker);
        reject(new SetupError(`A worker ended while it was starting (${signal ?? `exit code ${code}`}).`));
        if (state !== 'serving') return;
        logger.error('a worker ended; starting another', { code, signal });
        setTimeout(restart, restartMilliseconds);
      });
    });
  }

  function restart(): void {
    if (state === 'serving') start().catch((error: unknown) => logger.error(messageOf(error)));
  }

  async function stop(): Promise<void> {
    state = 'stopping';
    await Promise.all(
      [...running].map((worker) => {
        worker.process.kill('SIGTERM');
        return once(worker, 'exit');
      }),
    );
  }

  try {
    const [url = ''] = await Promise.all(Array.from({ length: count }, start));
    state = 'serving';
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
