import type { Logger } from 'winston';
import { messageOf } from '../errors/setup-error.js';
import type { GatewayContext } from '../roles/role-context.js';

export interface Lifetime extends Pick<GatewayContext, 'repeat' | 'onClose'> {
  close(): Promise<void>;
}

/** The background work and the clean-up of one gateway. */
export function createLifetime(logger: Logger): Lifetime {
  const cleanUps: (() => void | Promise<void>)[] = [];
  let closing: Promise<void> | undefined;

  function repeat(name: string, everyMilliseconds: number, task: () => Promise<void>): void {
    let running: Promise<void> | undefined;
    let failing = false;
    const timer = setInterval(() => {
      running ??= task()
        .then(
          () => void (failing = false),
          (error: unknown) => {
            // An outage is logged when it begins, not at every try.
            if (!failing) logger.warn(`${name} failed`, { error: messageOf(error) });
            failing = true;
          },
        )
        .finally(() => (running = undefined));
    }, everyMilliseconds).unref();
    cleanUps.push(() => {
      clearInterval(timer);
      return running;
    });
  }

  async function close(): Promise<void> {
    for (const cleanUp of cleanUps.toReversed()) {
      try {
        await cleanUp();
      } catch (error) {
        logger.warn('closing failed', { error: messageOf(error) });
      }
    }
  }

  return { repeat, onClose: (task) => void cleanUps.push(task), close: () => (closing ??= close()) };
}
