import type { Link } from './link.js';
import { outage, pastDeadline, unavailable } from './refusals.js';

const longestQueue = 2048;
const longestWaitMs = 20_000;

interface Waiter {
  resolve(link: Link): void;
  reject(error: Error): void;
  readonly timer: NodeJS.Timeout;
}

/** Lends connections first come, first served, and sheds load rather than piling it up. */
export class Pool {
  private readonly idle: Link[] = [];
  private readonly lent = new Set<Link>();
  private readonly waiters = new Set<Waiter>();
  /** Those of the waiters that are served first. */
  private readonly urgent = new Set<Waiter>();
  private readonly connecting = new Set<Promise<Link>>();
  private closed = false;
  private onDrained: (() => void) | undefined;

  constructor(
    private readonly connect: () => Promise<Link>,
    private readonly size: number,
  ) {}

  get state(): { busy: number; idle: number; waiting: number } {
    return { busy: this.lent.size, idle: this.idle.length, waiting: this.waiters.size };
  }

  /** Opens the first connection, and rejects with the driver's own error. */
  async open(): Promise<void> {
    this.idle.push(await this.connect());
  }

  acquire(deadline: number, urgent: boolean = false): Link | Promise<Link> {
    if (this.closed) throw outage(new Error('The database has been closed'));
    for (let link = this.idle.pop(); link; link = this.idle.pop()) {
      if (link.reusable) {
        this.lent.add(link);
        return link;
      }
      void link.close();
    }
    if (this.waiters.size >= longestQueue && !urgent) throw overloaded();
    return new Promise((resolve, reject) => {
      const left = deadline - Date.now();
      const giveUp = (): void => {
        this.forget(waiter);
        reject(left < longestWaitMs ? pastDeadline() : overloaded());
      };
      const waiter = {
        resolve,
        reject,
        timer: setTimeout(giveUp, Math.max(0, Math.min(left, longestWaitMs))),
      };
      this.waiters.add(waiter);
      if (urgent) this.urgent.add(waiter);
      this.grow();
    });
  }

  release(link: Link, discard: boolean): void {
    this.lent.delete(link);
    if (discard || this.closed || !link.reusable) {
      void link.close();
      this.grow();
    } else {
      this.offer(link);
    }
    if (this.lent.size === 0) this.onDrained?.();
  }

  /** When one connection is found cut, the idle ones probably are too. */
  async closeIdle(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((link) => link.close()));
  }

  /** Gives work in flight a moment to finish. */
  async close(): Promise<void> {
    this.closed = true;
    this.refuseWaiters(new Error('The database has been closed'));
    if (this.lent.size > 0) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, 5000);
        this.onDrained = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    await Promise.all([this.closeIdle(), ...[...this.lent].map((link) => link.close())]);
  }

  private offer(link: Link): void {
    const waiter = (this.urgent.size > 0 ? this.urgent : this.waiters).values().next().value;
    if (!waiter) {
      this.idle.push(link);
      return;
    }
    this.forget(waiter);
    this.lent.add(link);
    waiter.resolve(link);
  }

  private grow(): void {
    const { connecting } = this;
    if (connecting.size >= this.waiters.size || this.lent.size + connecting.size >= this.size) return;
    const attempt = this.connect();
    connecting.add(attempt);
    attempt.then(
      (link) => {
        connecting.delete(attempt);
        const full = this.lent.size + this.idle.length + connecting.size >= this.size;
        if (full || this.closed) void link.close();
        else this.offer(link);
      },
      (error: unknown) => {
        // A server at its connection limit still serves the queue through the connections it has.
        if (!connecting.delete(attempt) || this.lent.size > 0) return;
        // The other attempts are written off: the server may be back for the next call before they fail.
        connecting.clear();
        this.refuseWaiters(error);
      },
    );
  }

  private refuseWaiters(cause: unknown): void {
    for (const waiter of this.waiters) {
      this.forget(waiter);
      waiter.reject(outage(cause));
    }
  }

  private forget(waiter: Waiter): void {
    this.waiters.delete(waiter);
    this.urgent.delete(waiter);
    clearTimeout(waiter.timer);
  }
}

function overloaded(): Error {
  return unavailable('Too many calls are waiting for the database; try again shortly');
}
