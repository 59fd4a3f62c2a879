import { afterAll, beforeAll, expect, it } from 'vitest';
import { loadChinook, referenceChinook, withCommonNames } from '../../support/chinook.js';
import { describeEachDatabase } from '../../support/databases.js';
import { startService } from '../../support/gateway.js';
import { describeUnless, lacksPublicData } from '../../support/needs.js';
import * as ways from './chinook-questions.js';

const questions = Object.entries(ways).flatMap(([way, list]) => list.map((it) => ({ way, ...it })));

const repositories = Object.fromEntries(
  'Album Artist Customer Employee Genre Invoice InvoiceLine MediaType Playlist PlaylistTrack Track'
    .split(' ')
    .map((name) => [name, { shared: true, queries: {} }]),
);
Object.assign(repositories.Customer, { expose: 'readOnly', relations: { invoices: {} } });
Object.assign(repositories.Invoice, { expose: 'readOnly', graphs: { lines: ['invoiceLines'] } });
Object.assign(repositories.Track, { expose: 'readOnly', graphs: { artist: ['album.artist'] } });
repositories.PlaylistTrack.expose = ['count', 'findById'];
for (const { way, method, declaration } of questions) {
  const [entity, name] = method.split('.');
  if (way !== 'criteria' && way !== 'examples') repositories[entity].queries[name] = declaration;
}

const definition = {
  name: 'Chinook',
  namespace: 'urn:test:chinook',
  namedQueries: { 'Track.named': 'SELECT t FROM Track t WHERE t.trackId IN :ids' },
  repositories,
  roles: { reader: { operations: 'all' } },
};

const operationOf = (method) =>
  method.replace(/^(.)(.*)\.(.)/, (_, first, rest, next) => first.toLowerCase() + rest + next.toUpperCase());

describeUnless(lacksPublicData(), 'Chinook', () => {
  let reference;
  beforeAll(() => void (reference = referenceChinook()));
  afterAll(() => reference.close());

  function answerOf(sql) {
    const rows = reference
      .prepare(/ORDER BY/.test(sql) ? sql : `${sql} ORDER BY 1`)
      .raw()
      .all();
    return rows.map((row) => row.map((cell) => (cell === null ? null : String(cell))));
  }

  describeEachDatabase('questions', (provider) => {
    let chinook, gateway;
    beforeAll(async () => {
      chinook = await loadChinook(provider);
      const schema = withCommonNames(chinook.schema);
      gateway = await startService({
        schema,
        definition,
        databaseUrl: chinook.url,
        partners: { shop: 'reader' },
      });
    });
    afterAll(async () => {
      await gateway?.close();
      await chinook?.drop();
    });

    it.each(questions)('$way: $method', async ({ method, input, sql }) => {
      const expected = answerOf(sql);
      expect(expected).not.toEqual([]);
      const operation = operationOf(method);
      const result = await gateway.result(operation, input);
      const { type } = gateway.service.operations.get(operation).method.output[0];
      const item = result.content ? type.elements[0].type : type;
      const width = gateway.service.types.entityOf(item) ? 1 : Infinity;
      const rows = [result.content ?? result].flat();
      expect(
        rows.map((row) => (typeof row === 'object' ? Object.values(row).slice(0, width) : [row])),
      ).toEqual(expected);
      if (result.totalElements)
        expect(Number(result.totalElements)).toBe(answerOf(sql.replace(/ LIMIT .*/, '')).length);
    });

    it('gives the values that the sample is known for', async () => {
      expect(await gateway.result('trackCount')).toBe('3503');
      expect(await gateway.result('playlistTrackCount')).toBe('8715');
      const entry = { playlistId: '1', trackId: '3402' };
      expect(await gateway.result('playlistTrackFindById', { id: entry })).toEqual(entry);
      expect(await gateway.result('invoiceCount')).toBe('412');
      expect(await gateway.result('trackTotal')).toBe('2328.6');
      expect(await gateway.result('trackRevenue', { least: 500 })).toEqual([
        { country: 'USA', total: '523.06' },
      ]);
      const [invoice] = await gateway.result('trackFetch');
      expect(invoice.billingAddress).toBe('Theodor-Heuss-Straße 34');
      expect(invoice.invoiceLines).toHaveLength(2);
      expect(await gateway.result('trackFindByNameContaining', { name: '%' })).toHaveLength(2);
    });

    it('compares the dates that another program stored as instants, not as text', async () => {
      const [first, last] = ['2021-01-01T00:00:00Z', '2021-01-11T01:00:00+01:00'];
      expect(await gateway.result('invoiceFindByInvoiceDate', { invoiceDate: first })).toHaveLength(1);
      const range = { invoiceDateFrom: first, invoiceDateTo: last };
      expect(await gateway.result('invoiceFindByInvoiceDateBetween', range)).toHaveLength(5);
    });
  });
});
