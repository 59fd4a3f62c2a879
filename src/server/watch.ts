import { once } from 'node:events';
import { readdir, stat } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { createApp } from './app.js';
import type { Serving } from './app.js';
import type { RunningGateway } from './gateway.js';
import { listen } from './listen.js';
import { processMetrics } from './metrics.js';
import type { Project } from './project.js';
import type { Settings } from './settings.js';

const pollMilliseconds = 300;
const sourceFile = /\.([cm]?[jt]s|json|prisma|wsdl|xsd)$/i;
const notSource = /^(\.|node_modules$|dist$|coverage$)/;

/** A gateway with the calls that it has not finished. */
interface Generation {
  readonly gateway: RunningGateway;
  readonly handle: (request: IncomingMessage, response: ServerResponse) => void;
  /** Finishes those calls, then closes it. */
  retire(): Promise<void>;
}

/** A reload must not empty the tables, nor may the gateway that it replaces drop them. */
export function checkWatchable({ definitions }: Project, settings: Settings): void {
  const mode = definitions
    .map((it) => settings.schemaMode ?? it.schemaMode)
    .find((it) => it?.startsWith('create'));
  if (mode) throw new SetupError(`--watch cannot be used with the schema mode "${mode}"; use "update".`);
}

/** Takes calls on one port, and starts the gateway anew when its files change. A failed start changes nothing. */
export async function serveWatching(
  first: RunningGateway,
  restart: () => Promise<RunningGateway>,
  root: string,
  settings: Settings,
): Promise<Serving> {
  const { logger } = first.context;
  let current = generationOf(first);
  const look = (): Promise<string> =>
    fingerprint([root, ...namedPaths(current.gateway, root)], resolve(settings.dataDir));
  let loaded = await look();
  const listener = await listen((request, response) => current.handle(request, response), settings);
  const retiring = new Set<Promise<void>>();
  let stopping = false;

  async function reload(): Promise<void> {
    try {
      const previous = current;
      current = generationOf(await restart());
      logger.info('reloaded');
      const retired = previous.retire().finally(() => retiring.delete(retired));
      retiring.add(retired);
    } catch (error) {
      logger.error('not reloaded; the last good definition is still served', { error: messageOf(error) });
    }
  }

  // Polling also works on mounted folders, and with editors that replace a file instead of writing to it.
  async function watch(): Promise<void> {
    for (let before = loaded; !stopping; await sleep(pollMilliseconds)) {
      const now = await look();
      // The same twice, so that a save of several files is over.
      if (now !== loaded && now === before) {
        loaded = now;
        await reload();
      }
      before = now;
    }
  }

  const watching = watch();
  return {
    url: listener.url,
    async stop() {
      stopping = true;
      await watching;
      await listener.close(current.gateway.graceSeconds);
      await Promise.all([...retiring, current.retire()]);
    },
  };
}

function generationOf(gateway: RunningGateway): Generation {
  gateway.probes.scrape = processMetrics(gateway.context.metrics);
  const app = createApp(gateway);
  const inFlight = new Set<ServerResponse>();
  return {
    gateway,
    handle(request, response) {
      inFlight.add(response.on('close', () => inFlight.delete(response)));
      app(request, response);
    },
    async retire() {
      await Promise.allSettled([...inFlight].map((response) => once(response, 'close')));
      await gateway.router.close();
    },
  };
}

/** Schemas and WSDLs, which may be outside the project's folder. */
function namedPaths({ services }: RunningGateway, root: string): string[] {
  return services.flatMap(({ definition: { schema }, wsdl }) => [
    ...(schema === undefined ? [] : [resolve(root, schema)]),
    ...(wsdl?.files ?? []),
  ]);
}

/** Differs once a source file at or below these paths has been changed, added or removed. */
async function fingerprint(starts: readonly string[], dataDir: string): Promise<string> {
  const paths = new Set(starts);
  const lines: string[] = [];
  for (const path of paths) {
    const stats = await stat(path).catch(() => undefined);
    if (stats?.isFile()) lines.push(`${path} ${stats.ctimeMs} ${stats.size}`);
    if (!stats?.isDirectory()) continue;
    for (const entry of await readdir(path, { withFileTypes: true }).catch(() => [])) {
      const inner = join(path, entry.name);
      if (notSource.test(entry.name) || inner === dataDir) continue;
      if (entry.isDirectory() || sourceFile.test(entry.name)) paths.add(inner);
    }
  }
  return lines.sort().join('\n');
}
