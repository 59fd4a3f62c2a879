import { expect, it, onTestFinished } from 'vitest';
import { loadChinook } from '../support/chinook.js';
import { startService } from '../support/gateway.js';
import { describeUnless, lacksPublicData } from '../support/needs.js';
import { play, stacks } from './partner-programs.js';
import { startRelay } from './raw-http.js';

const definition = {
  name: 'Chinook',
  namespace: 'urn:test:chinook',
  repositories: {
    Track: { expose: ['findAll'], shared: true },
    Invoice: { expose: ['findById'], shared: true, graph: ['InvoiceLine'] },
    InvoiceLine: { shared: true },
  },
  roles: { reader: { operations: 'all' } },
};

describeUnless(
  lacksPublicData() ?? stacks.zeep.lacks(),
  'an existing database, with its schema from prisma db pull',
  () => {
    it('lets zeep page through every track and read an invoice with its lines', async () => {
      const { schema, url, drop } = await loadChinook('sqlite');
      onTestFinished(drop);
      const gateway = await startService({
        schema,
        definition,
        databaseUrl: url,
        partners: { shop: 'reader' },
      });
      onTestFinished(gateway.close);
      const { wsdl, exchanges, close } = await startRelay(gateway);
      onTestFinished(close);

      const caller = { wsdl, version: '1.1', partner: 'shop', key: gateway.keys.shop };
      expect(await play(stacks.zeep.build(), { scenario: 'readChinook', ...caller })).toEqual({
        tracks: '3503',
        differentTracks: '3503',
        address: 'Theodor-Heuss-Straße 34',
        date: '2021-01-01T00:00:00+00:00',
        total: '1.98',
        linePrices: '0.99,0.99',
      });
      expect(exchanges).toHaveLength(9);
      for (const { response } of exchanges) gateway.validate(response);
    });
  },
);
