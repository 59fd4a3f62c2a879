import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { play, stacks } from '../../interop/partner-programs.js';
import { temporaryFolder } from '../../support/cli.js';
import { anOrder, startOrders } from '../../support/gateway.js';
import { describeUnless } from '../../support/needs.js';

let gateway;
const folder = temporaryFolder();
beforeAll(async () => {
  gateway = await startOrders();
  for (const [as, name, email, city, days] of [
    ['acme', 'Ada', 'ada@example.com', 'Köln', ['01', '26']],
    ['acme', 'Wool 100%', 'wool@example.com', 'Oslo', ['27']],
    ['globex', 'Another 5%', 'ada@example.com', 'Köln', ['10']],
  ]) {
    const { id } = await gateway.result('customerSave', { entity: { name, email, city } }, { as });
    const entity = days.map((day) =>
      anOrder({ number: `PO-${day}`, customerId: id, deliverOn: `2026-03-${day}` }),
    );
    await gateway.result('purchaseOrderSaveAll', { entity }, { as });
  }
});
afterAll(async () => {
  await gateway?.close();
  rmSync(folder, { recursive: true });
});

for (const [name, file] of Object.entries({ zeep: 'queries.py', Java: 'QueriesPartner.java' })) {
  describeUnless(stacks[name].lacks(), name, () => {
    it("asks the example's queries, from the WSDL alone", async () => {
      const wsdl = `${gateway.url}?wsdl`;
      const command = await stacks[name].build(
        wsdl,
        folder,
        fileURLToPath(new URL(`clients/${file}`, import.meta.url)),
      );
      const caller = { wsdl, version: '1.1', partner: 'acme', key: gateway.keys.acme };
      expect(await play(command, { scenario: 'all', ...caller })).toEqual({
        byEmail: 'Ada',
        byName: 'Wool 100%',
        byCity: 'Ada',
        between: 'PO-01,PO-26',
        revenue: 'Köln:108.94,Oslo:54.47',
        search: 'Wool 100%,Ada',
      });
    });
  });
}
