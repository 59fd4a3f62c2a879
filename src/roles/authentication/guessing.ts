import { setTimeout } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';

const freeFailures = 10;
const stepMilliseconds = 50;
const longestMilliseconds = 1000;
const memoryMilliseconds = 60_000;

/** An IPv6 host has a whole /64 to pick addresses from. */
export function networkOf(address: string): string {
  if (!address.includes(':')) return address;
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}

/** Holds back the answers to a source's failed sign-ins. It never sees a sign-in that succeeds. */
export function createSlowdown(): (source: string) => Promise<void> {
  const failures = new LRUCache<string, number>({ max: 10_000, ttl: memoryMilliseconds });
  return async (source) => {
    const network = networkOf(source);
    const count = (failures.get(network) ?? 0) + 1;
    failures.set(network, count);
    if (count <= freeFailures) return;
    await setTimeout(Math.min((count - freeFailures) * stepMilliseconds, longestMilliseconds));
  };
}
