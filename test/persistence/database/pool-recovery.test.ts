import { expect, it, vi } from 'vitest';
import { Pool } from '../../../src/persistence/database/pool.js';

const newLink = () => ({ reusable: true, close: vi.fn(async () => undefined) });

/** A pool that has refused two calls after one of its two attempts to connect failed. */
async function afterOutage() {
  const attempts = [];
  const pool = new Pool(() => new Promise((resolve, reject) => attempts.push({ resolve, reject })), 2);
  const calls = [pool.acquire(Infinity), pool.acquire(Infinity)];
  attempts[0].reject(new Error('down'));
  await Promise.all(calls.map((call) => expect(call).rejects.toMatchObject({ code: 'Unavailable' })));
  return { pool, attempts };
}

it('does not refuse a new call for an attempt to connect that began during the outage', async () => {
  const { pool, attempts } = await afterOutage();
  const [call, link] = [pool.acquire(Infinity), newLink()];
  attempts[1].reject(new Error('down'));
  attempts[2]?.resolve(link);
  expect(await call).toBe(link);
});

it('keeps to its size when such an attempt succeeds after all', async () => {
  const { pool, attempts } = await afterOutage();
  const calls = [pool.acquire(Infinity), pool.acquire(Infinity)];
  const links = attempts.slice(1).map(({ resolve }) => {
    const link = newLink();
    resolve(link);
    return link;
  });
  await Promise.all(calls);
  expect(pool.state).toEqual({ busy: 2, idle: 0, waiting: 0 });
  expect(links.filter(({ close }) => close.mock.calls.length === 0)).toHaveLength(2);
});

it('keeps the connection of such an attempt if there is room', async () => {
  const { pool, attempts } = await afterOutage();
  attempts[1].resolve(newLink());
  await expect.poll(() => pool.state.idle).toBe(1);
});
