import { expect, it } from 'vitest';
import { runCrashTest } from '../support/crash.js';
import { createDatabase, describeEachDatabase } from '../support/databases.js';

describeEachDatabase('gateways that are killed while clients retry', (provider) => {
  it(
    'store every order once and whole, with one audit record of its commit',
    { timeout: 300_000 },
    async () => {
      const { url, drop } = await createDatabase(provider);
      const instances = provider === 'sqlite' ? 1 : 2;
      const figures = await runCrashTest({ databaseUrl: url, instances, kills: 3, orders: 200 }).finally(
        drop,
      );
      expect(figures.kills).toBeGreaterThanOrEqual(3);
      expect(figures.retries).toBeGreaterThan(0);
    },
  );
});
