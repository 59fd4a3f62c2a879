import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { adminRecord, appendRecords, recordAdminAction } from '../../../src/store/audit/append.js';
import { readHead, rotateKey } from '../../../src/store/audit/head.js';
import { auditKeys } from '../../../src/store/audit/keys.js';
import { leafHash } from '../../../src/store/audit/merkle.js';
import { sealPending } from '../../../src/store/audit/seal.js';
import { terms } from '../../../src/store/audit/terms.js';
import { verifyTrail } from '../../../src/store/audit/verify.js';
import { readMeta, writeMeta } from '../../../src/store/meta.js';
import { describeEachDatabase } from '../../support/databases.js';
import { keys, openTrail, sample, samples, secret } from './sample-trail.js';

describeEachDatabase('verifying the audit trail', (provider) => {
  let trail, database, records, checkpoint;
  beforeAll(async () => {
    trail = await openTrail(provider);
    database = trail.database;
  });
  afterAll(() => trail.close());
  beforeEach(async () => {
    await trail.clear();
    records = samples(0, 70);
    await trail.add(records.slice(0, 30));
    checkpoint = await trail.add(records.slice(30));
  });
  const verify = (options = {}) => verifyTrail(database, { secret, ...options });
  const run = (sql, ...parameters) => database.execute(sql, parameters);
  const set = (n, assignment, ...values) =>
    run(`UPDATE soapgate_audit SET ${assignment} WHERE id = ?`, ...values, records[n].id);
  const publicKey = async () => (await readHead(database)).chain.at(-1).publicKey;

  async function swapLeaves(a, b) {
    for (const [from, to] of [
      [a, -1],
      [b, a],
      [-1, b],
    ])
      await run('UPDATE soapgate_audit_leaf SET seq = ? WHERE seq = ?', to, from);
  }

  async function rewrite(n) {
    const facts = records[n].facts.replace('"durationMs":', '"durationMs":1');
    await set(n, 'facts = ?', facts);
    await run('UPDATE soapgate_audit_leaf SET hash = ? WHERE seq = ?', leafHash(facts), n);
  }

  it('passes an untouched trail, and counts what is not sealed yet', async () => {
    await appendRecords(database, samples(70, 72));
    await recordAdminAction(database, { admin: 'ada', action: 'partner.add', target: 'acme' });
    const passed = { ok: true, sealed: 70, unsealed: 3 };
    expect(await verify({ checkpoints: [checkpoint] })).toMatchObject(passed);
    expect(await verify({ secret: undefined, publicKey: await publicKey() })).toMatchObject(passed);
  });

  it('passes an empty trail without a secret', async () => {
    await trail.clear();
    expect(await verify({ secret: undefined })).toMatchObject({ ok: true, sealed: 0 });
  });

  it.each([
    ['an edited field', /edited/, () => set(20, `facts = REPLACE(facts, 'globex', 'acme')`)],
    ['an edited column', /"partner" column/, () => set(20, `partner = 'acme'`)],
    [
      'an edited diff',
      /details/,
      () => set(20, `details = REPLACE(details, '"quantity":4', '"quantity":5')`),
    ],
    ['a removed diff', /removed/, () => set(20, 'details = NULL')],
    ['a made-up erasure', /removed/, () => set(20, 'details = NULL, erased_by = ?', records[21].id)],
    ['an edit with its hash', /rewritten/, () => rewrite(20)],
    ['a deleted record', /deleted/, () => run('DELETE FROM soapgate_audit WHERE id = ?', records[20].id)],
    ['a deleted leaf', /deleted/, () => run('DELETE FROM soapgate_audit_leaf WHERE seq = 20')],
    [
      'swapped contents',
      /swapped/,
      () => set(20, 'facts = ?', records[40].facts).then(() => set(40, 'facts = ?', records[20].facts)),
    ],
    [
      'a record hidden from search',
      /search index/,
      () => run('DELETE FROM soapgate_audit_index WHERE entry = ?', records[20].entries[1]),
    ],
  ])('names the first bad record after %s', async (_what, reason, tamper) => {
    await tamper();
    await set(60, `outcome = 'fault'`);
    expect(await verify()).toMatchObject({
      ok: false,
      problem: { id: records[20].id, sequence: 20, reason: expect.stringMatching(reason) },
    });
  });

  it('names the first of two records that changed places', async () => {
    await swapLeaves(20, 21);
    expect((await verify()).problem).toMatchObject({
      id: records[21].id,
      sequence: 20,
      reason: expect.stringMatching(/moved/),
    });
  });

  it('names a forged search entry', async () => {
    await run('INSERT INTO soapgate_audit_index VALUES (?)', terms.key('Order', '77') + records[5].id);
    expect((await verify()).problem).toMatchObject({
      id: records[5].id,
      reason: expect.stringMatching(/forged entry/),
    });
  });

  it.each([
    ['a call without a tag', () => ({ ...sample(80), tag: undefined })],
    ["a call with another's tag", () => ({ ...sample(80), tag: records[0].tag })],
    [
      'an archiving without a tag',
      () => adminRecord({ admin: 'eve', action: 'audit.archive', target: '70' }),
    ],
  ])('names %s, and never seals it', async (_what, forge) => {
    const forged = forge();
    await appendRecords(database, [forged, sample(81)]);
    expect((await verify()).problem).toMatchObject({
      id: forged.id,
      reason: expect.stringMatching(/forged/),
    });
    const refused = [];
    await sealPending(database, keys, { onRefused: (id) => refused.push(id) });
    expect(refused).toEqual([forged.id]);
    expect(await verify()).toMatchObject({
      sealed: 71,
      problem: { id: forged.id, reason: expect.stringMatching(/forged/) },
    });
  });

  it('names a record that was forged with a leaf', async () => {
    const forged = sample(80);
    await appendRecords(database, [forged]);
    await run('DELETE FROM soapgate_audit_pending');
    await run(
      'INSERT INTO soapgate_audit_leaf VALUES (70, ?, ?, ?)',
      forged.id,
      leafHash(forged.facts),
      'tag',
    );
    expect((await verify()).problem).toMatchObject({
      id: forged.id,
      sequence: 70,
      reason: expect.stringMatching(/forged/),
    });
  });

  it('finds a cut tail, and a regrown one, given a checkpoint', async () => {
    const [earlier, more] = [await readMeta(database, 'audit_head'), samples(70, 75)];
    const latest = await trail.add(more);
    await run('DELETE FROM soapgate_audit_leaf WHERE seq >= 70');
    await run('DELETE FROM soapgate_audit WHERE id >= ?', more[0].id);
    for (const entry of more.flatMap(({ entries }) => entries))
      await run('DELETE FROM soapgate_audit_index WHERE entry = ?', entry);
    expect((await verify()).problem).toMatchObject({
      sequence: 70,
      reason: expect.stringMatching(/deleted/),
    });
    await writeMeta(database, 'audit_head', earlier);
    expect((await verify()).ok).toBe(true);
    const checkpoints = [latest, checkpoint];
    expect((await verify({ checkpoints })).problem).toMatchObject({
      sequence: 70,
      reason: expect.stringMatching(/tail was cut off/),
    });
    await trail.add(samples(80, 90));
    expect((await verify({ checkpoints })).problem.reason).toMatch(
      /^Records 70 to 74 do not match the checkpoint/,
    );
  });

  it('finds a rewritten record with only the public key', async () => {
    await rewrite(20);
    expect((await verify({ secret: undefined, publicKey: await publicKey() })).problem.reason).toMatch(
      /^Records 0 to \d+ do not match/,
    );
  });

  it("refuses a trail that was built anew with a stranger's key, and does not sign on from it", async () => {
    const trusted = await publicKey();
    await trail.clear();
    await recordAdminAction(database, { admin: 'eve', action: 'partner.add' });
    await sealPending(database, auditKeys('another secret'));
    expect((await verify()).problem.reason).toMatch(/not signed/);
    expect((await verify({ secret: undefined, publicKey: trusted })).problem.reason).toMatch(/not signed/);
    await expect(trail.add(samples(0, 1))).rejects.toThrow(/checkpoint was changed/);
  });

  it('passes across a change of key, trusting the old one or the new', async () => {
    const old = await publicKey();
    await rotateKey(database, keys, 'ada');
    expect((await trail.add(samples(70, 72))).keyNumber).toBe(1);
    expect(await publicKey()).not.toBe(old);
    for (const trust of [
      {},
      { secret: undefined, publicKey: old },
      { secret: undefined, publicKey: await publicKey() },
    ]) {
      expect(await verify({ ...trust, checkpoints: [checkpoint] })).toMatchObject({ ok: true, sealed: 73 });
    }
  });

  it('seals each record once when several seal while others write', async () => {
    await Promise.all(
      [1, 2, 3, 4].map(async (part) => {
        for (let n = 0; n < 50; n += 10) await trail.add(samples(100 * part + n, 100 * part + n + 10));
      }),
    );
    expect(await verify()).toMatchObject({ ok: true, sealed: 270, unsealed: 0 });
  });
});
