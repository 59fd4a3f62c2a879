// The long crash test: 50 kills and 10,000 orders, on SQLite and on two instances over PostgreSQL.
import { runCrashTest } from '../test/support/crash.js';
import { createDatabase } from '../test/support/databases.js';

for (const [provider, instances] of [
  ['sqlite', 1],
  ['postgresql', 2],
] as const) {
  const { url, drop } = await createDatabase(provider);
  const figures = await runCrashTest({ databaseUrl: url, instances, kills: 50, orders: 10_000 }).finally(
    drop,
  );
  console.log(`${provider}: every order is there once and whole`, figures);
}
