import { afterAll, beforeAll, expect, it } from 'vitest';
import { appendRecords } from '../../../src/store/audit/append.js';
import { exportRecords } from '../../../src/store/audit/export.js';
import { readOverview } from '../../../src/store/audit/overview.js';
import { entityHistory, findRecord, searchRecords, tailRecords } from '../../../src/store/audit/search.js';
import { trailStatus } from '../../../src/store/audit/status.js';
import { verifyTrail } from '../../../src/store/audit/verify.js';
import { describeEachDatabase } from '../../support/databases.js';
import { minute, openTrail, sample, samples, secret, start } from './sample-trail.js';

describeEachDatabase('searching the audit trail', (provider) => {
  const odd = `50% "of"_\\ it\0 😀`;
  const long = 'k'.repeat(900);
  const many = Array.from({ length: 4000 }, (_, n) => ({
    entity: 'Line',
    action: 'insert',
    key: `7,${n}`,
    after: { note: 'x'.repeat(50) },
  }));
  const records = [
    ...samples(0, 30),
    sample(
      30,
      { outcome: 'fault', faultCode: 'Conflict', operation: 'orderDelete', entities: undefined },
      { changes: undefined },
    ),
    sample(
      31,
      { correlationId: odd, transactionId: long, idempotencyKey: '=1+1' },
      { reason: '\t@cmd, "quoted"\nline' },
    ),
    sample(32, { entities: { Line: 4000 } }, { changes: many }),
  ];
  let trail, database;
  beforeAll(async () => {
    trail = await openTrail(provider);
    database = trail.database;
    await trail.add(records);
  });
  afterAll(() => trail.close());
  const numbers = (found) => found.map(({ durationMs }) => durationMs);
  const at = (n) => new Date(start + n * minute);

  it.each([
    [{ from: at(4), to: at(7) }, [6, 5, 4]],
    [{ partner: 'acme', to: at(6) }, [5, 3, 1]],
    [{ partner: 'ACME' }, []],
    [{ partner: 'a\0' }, []],
    [{ operation: 'orderDelete' }, [30]],
    [{ outcome: 'fault', partner: 'globex' }, [30]],
    [{ outcome: 'fault', partner: 'acme' }, []],
    [{ faultCode: 'Conflict' }, [30]],
    [{ entity: 'Line' }, [32]],
    [{ entity: 'Order', key: '1' }, [31, 21, 11, 1]],
    [{ entity: 'Order', key: '1', from: at(11), to: at(31), outcome: 'ok' }, [21, 11]],
    [{ entity: 'Line', key: '7,3999' }, [32]],
    [{ id: odd }, [31]],
    [{ id: '50%' }, []],
    [{ id: long, entity: 'Order' }, [31]],
    [{ id: long, entity: 'Line' }, []],
    [{ id: records[9].id }, [9]],
    [{ id: records[9].id, partner: 'globex' }, []],
  ])('finds and tails by filter %#', async (filter, expected) => {
    expect(numbers((await searchRecords(database, filter)).records)).toEqual(expected);
    expect(numbers((await tailRecords(database, filter, 0)).records)).toEqual(expected.toReversed());
  });

  it.each([{}, { partner: 'acme' }, { entity: 'Order' }])(
    'pages both ways without a gap: %j',
    async (filter) => {
      const all = numbers((await searchRecords(database, filter)).records);
      for (const oldestFirst of [false, true]) {
        const seen = [];
        let cursor;
        do {
          const page = await searchRecords(database, filter, { limit: 4, cursor, oldestFirst });
          seen.push(...numbers(page.records));
          cursor = page.next;
        } while (cursor);
        expect(seen).toEqual(oldestFirst ? all.toReversed() : all);
      }
    },
  );

  it('abridges a large record in a list, and gives it whole by id and in a history', async () => {
    const [listed] = (await searchRecords(database, { entity: 'Line' })).records;
    expect([listed.abridged, listed.changes, listed.entities]).toEqual([true, undefined, { Line: 4000 }]);
    expect((await findRecord(database, listed.id)).changes).toEqual(many);
    expect((await entityHistory(database, 'Line', '7,12')).records.map(({ changes }) => changes)).toEqual([
      [many[12]],
    ]);
    expect((await verifyTrail(database, { secret })).ok).toBe(true);
  });

  it('exports whole records, and CSV in which a formula stays text', async () => {
    const exported = async (filter, format) => {
      let text = '';
      for await (const chunk of exportRecords(database, filter, format)) text += chunk;
      return text;
    };
    const lines = (await exported({}, 'jsonl'))
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.map(({ id }) => id)).toEqual(records.map(({ id }) => id));
    expect(lines[32].changes).toEqual(many);
    const csv = await exported({ id: odd }, 'csv');
    expect(csv).toContain(`,'=1+1,`);
    expect(csv).toContain(`,"'\t@cmd, ""quoted""\nline",`);
  });

  it('gives figures by time, partner and operation', async () => {
    const overview = await readOverview(database, { from: at(-60), to: at(120) });
    expect(overview.total).toEqual({ calls: 33, faults: 1, meanMs: 16, maxMs: 32 });
    expect(overview.series.filter(({ calls }) => calls > 0)).toMatchObject([{ start, calls: 33 }]);
    expect(overview.partners).toMatchObject([
      { name: 'globex', calls: 17, faults: 1 },
      { name: 'acme', calls: 16, faults: 0 },
    ]);
    expect(
      (await readOverview(database, { from: at(0), to: at(60), operation: 'orderDelete' })).total.calls,
    ).toBe(1);
  });

  it('finds a record at once, and tails it when it is sealed, however late', async () => {
    const { position } = await tailRecords(database, {});
    const late = sample(-5, { durationMs: 99 });
    await appendRecords(database, [late]);
    expect(await findRecord(database, late.id)).toMatchObject({ durationMs: 99, sequence: undefined });
    expect(await trailStatus(database)).toMatchObject({ sealed: 33, unsealed: 1 });
    expect((await tailRecords(database, {}, position)).records).toEqual([]);
    await trail.add([sample(40)]);
    expect(numbers((await tailRecords(database, {}, position)).records)).toEqual([99, 40]);
  });
});
