import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { archiveRecords, checkArchive } from '../../../src/store/audit/archive.js';
import { eraseRecord } from '../../../src/store/audit/erase.js';
import { readHead, rotateKey } from '../../../src/store/audit/head.js';
import { checkProof, proofOf } from '../../../src/store/audit/proof.js';
import { findRecord, searchRecords } from '../../../src/store/audit/search.js';
import { findStored } from '../../../src/store/audit/stored-record.js';
import { verifyTrail } from '../../../src/store/audit/verify.js';
import { temporaryFolder } from '../../support/cli.js';
import { describeEachDatabase } from '../../support/databases.js';
import { keys, minute, openTrail, samples, secret, start } from './sample-trail.js';

describeEachDatabase('keeping the audit trail', (provider) => {
  let trail, database, records, checkpoint, folder;
  let files = 0;
  beforeAll(async () => {
    trail = await openTrail(provider);
    [database, folder] = [trail.database, temporaryFolder()];
  });
  afterAll(() => trail.close().then(() => rmSync(folder, { recursive: true })));
  beforeEach(async () => {
    await trail.clear();
    records = samples(0, 201);
    checkpoint = await trail.add(records);
  });
  const verify = () => verifyTrail(database, { secret, checkpoints: [checkpoint] });
  const erase = (n) => eraseRecord(database, keys, records[n].id, { admin: 'ada', reason: 'asked to' });
  const prove = async (n, options?) => proofOf(database, await findStored(database, records[n].id), options);
  const publicKey = async () => (await readHead(database)).chain.at(-1).publicKey;
  const editDetails = (n) =>
    database.execute(`UPDATE soapgate_audit SET details = '{}' WHERE id = ?`, [records[n].id]);

  async function archive(n, file = join(folder, `${++files}.jsonl`)) {
    const count = await archiveRecords(database, {
      before: new Date(start + n * minute),
      file,
      secret,
      admin: 'ada',
    });
    return { file, count, lines: count > 0 ? readFileSync(file, 'utf8').trimEnd().split('\n') : [] };
  }

  it("erases one record's details and keys, says who did, and still verifies", async () => {
    const erasedBy = await erase(7);
    const erased = await findRecord(database, records[7].id);
    expect(erased).toMatchObject({ partner: 'acme', erasedBy });
    expect([erased.source, erased.changes]).toEqual([undefined, undefined]);
    expect((await searchRecords(database, { entity: 'Order', key: '7' })).records).toHaveLength(19);
    expect(await findRecord(database, erasedBy)).toMatchObject({
      admin: 'ada',
      target: erased.id,
      reason: 'asked to',
    });
    expect(await verify()).toMatchObject({ ok: true, erased: 1 });
    await expect(erase(7)).rejects.toThrow(/erased already/);
  });

  it('archives old records, twice over, and still verifies', async () => {
    await erase(7);
    const [first, second] = [await archive(100), await archive(150)];
    expect([first.count, second.count]).toEqual([100, 50]);
    expect(await findRecord(database, records[149].id)).toBeUndefined();
    expect(await verify()).toMatchObject({ ok: true, archived: 150 });
    expect(await checkArchive(database, Readable.from(first.lines))).toEqual({ count: 100, first: 0 });
    expect(checkProof(await prove(150), await publicKey()).record.id).toBe(records[150].id);
    await database.execute('DELETE FROM soapgate_audit WHERE id = ?', [records[150].id]);
    expect((await verify()).problem).toMatchObject({ sequence: 150, reason: 'it was deleted' });
  });

  it('names a line that was changed in an archive, or taken out', async () => {
    const { lines } = await archive(10);
    for (const changed of [
      lines.with(4, lines[4].replace('192.0.2.7', '192.0.2.8')),
      lines.toSpliced(4, 1),
    ]) {
      expect((await checkArchive(database, Readable.from(changed))).problem).toMatchObject({
        id: records[4].id,
      });
    }
  });

  it('leaves no file when nothing is old, and overwrites none', async () => {
    expect(existsSync((await archive(0)).file)).toBe(false);
    const { file, lines } = await archive(5);
    await expect(archive(10, file)).rejects.toThrow(/must be a new file/);
    expect(readFileSync(file, 'utf8')).toBe(`${lines.join('\n')}\n`);
    expect(await verify()).toMatchObject({ ok: true, archived: 5 });
  });

  it('will not erase or archive away the evidence of an edit', async () => {
    await editDetails(7);
    await expect(erase(7)).rejects.toThrow(/were changed/);
    await expect(archive(100)).rejects.toThrow(/damaged/);
  });

  it('proves a record wherever it stands, also to a holder of an earlier key', async () => {
    const key = await publicKey();
    await rotateKey(database, keys, 'ada');
    for (const n of [0, 63, 64, 127, 128, 191, 192, 200]) {
      const { record } = checkProof(await prove(n), key);
      expect([record.id, record.sequence, record.changes]).toEqual([records[n].id, n, undefined]);
    }
    expect(checkProof(await prove(3, { disclose: true }), key).record.changes).toMatchObject([
      { after: { quantity: 4 } },
    ]);
  });

  it('refuses a proof of which any part was changed', async () => {
    const [proof, key] = [await prove(70, { disclose: true }), await publicKey()];
    const changes = [
      { facts: proof.facts.replace('globex', 'acme') },
      { details: proof.details.replace('"quantity":4', '"quantity":5') },
      { sequence: 71 },
      { path: proof.path.toReversed() },
      { checkpoint: proof.checkpoint.replace('.201.', '.202.') },
      { chain: [] },
    ];
    for (const change of changes)
      expect(() => checkProof({ ...proof, ...change }, key)).toThrow(/proof is false/);
    expect(() => checkProof(proof, keys.signingKey('other').publicKey)).toThrow(/not signed with that key/);
    expect(() => checkProof({}, key)).toThrow(/not a Soapgate audit proof/);
  });
});
