import { GatewayError } from '../errors/gateway-error.js';
import type { Limits } from '../service/limits.js';

/** A message up to this size never waits. */
export const smallMessageBytes = 64 * 1024;

/** `<a/>` */
const smallestElementBytes = 4;

interface Waiter {
  readonly share: number;
  readonly admit: () => void;
}

interface Room {
  /** The shares of the messages that have been let in. */
  used: number;
  readonly waiting: Set<Waiter>;
}

const rooms = new WeakMap<Limits, Room>();

/**
 * Waits until a large message may be parsed, and gives the function to call once it has been answered.
 *
 * The limits bound one parsed message, which takes many times its bytes. Large ones take turns, in order of
 * arrival, so that together they take no more heap than the largest could alone.
 */
export function admit(bytes: number, limits: Limits): Promise<() => void> {
  const room = rooms.get(limits) ?? { used: 0, waiting: new Set() };
  rooms.set(limits, room);
  const capacity = Math.min(limits.requestBytes, limits.elements * smallestElementBytes);
  const share = Math.min(bytes, capacity);

  function letIn(): void {
    for (const next of room.waiting) {
      if (room.used + next.share > capacity) return;
      room.used += next.share;
      room.waiting.delete(next);
      next.admit();
    }
  }

  function release(): void {
    room.used -= share;
    letIn();
  }

  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      room.waiting.delete(waiter);
      letIn();
      const message = 'The gateway is busy with other large messages; try again.';
      reject(new GatewayError('Unavailable', message, { retryAfterSeconds: 5 }));
    }, limits.receiveSeconds * 1000);
    const waiter: Waiter = {
      share,
      admit() {
        clearTimeout(timer);
        resolve(release);
      },
    };
    room.waiting.add(waiter);
    letIn();
  });
}
