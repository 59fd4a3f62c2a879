import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { admit } from '../../src/server/admission.js';
import { defaultLimits } from '../../src/service/limits.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('lets messages in as they fit, in order, and turns away one that has waited too long', async () => {
  const limits = { ...defaultLimits, requestBytes: 10 };
  const outcomes = [];
  const ask = (bytes) =>
    admit(bytes, limits).then(
      () => outcomes.push(bytes),
      ({ code }) => outcomes.push(code),
    );
  const release = await admit(6, limits);
  for (const bytes of [5, 1, 10]) void ask(bytes);
  await vi.advanceTimersByTimeAsync(1000);
  expect(outcomes).toEqual([]);

  release();
  void ask(4);
  await vi.advanceTimersByTimeAsync(1000);
  expect(outcomes).toEqual([5, 1]);

  await vi.advanceTimersByTimeAsync(limits.receiveSeconds * 1000);
  expect(outcomes.slice(2).sort()).toEqual([4, 'Unavailable']);
});
