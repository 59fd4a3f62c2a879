import { afterEach, beforeEach, expect, it } from 'vitest';
import { openDatabase } from '../../src/persistence/database/open.js';
import { readMeta, writeMeta } from '../../src/store/meta.js';
import { migrateStore, storeFormat } from '../../src/store/migrate.js';
import { createDatabase, describeEachDatabase } from '../support/databases.js';

describeEachDatabase("the store's migrations", (provider) => {
  let created, instances;
  beforeEach(async () => {
    created = await createDatabase(provider);
    instances = await Promise.all([1, 2, 3].map(() => openDatabase(created.url)));
  });
  afterEach(async () => {
    await Promise.all(instances.map((database) => database.close()));
    await created.drop();
  });

  it('run from several instances at once', async () => {
    await Promise.all(instances.map(migrateStore));
    expect(await readMeta(instances[0], 'format')).toBe(String(storeFormat));
  });

  it('run again after a kill that left their tables but not their number', async () => {
    const [database] = instances;
    await migrateStore(database);
    await writeMeta(database, 'kept', 'yes');
    await writeMeta(database, 'format', '0');
    await migrateStore(database);
    expect([await readMeta(database, 'format'), await readMeta(database, 'kept')]).toEqual([
      String(storeFormat),
      'yes',
    ]);
  });

  it('refuse a newer format', async () => {
    await migrateStore(instances[0]);
    await writeMeta(instances[0], 'format', String(storeFormat + 1));
    await expect(migrateStore(instances[0])).rejects.toThrow(
      /have format \d+, and this Soapgate reads up to \d+/,
    );
  });
});
