import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { play, stacks } from '../../interop/partner-programs.js';
import { temporaryFolder } from '../../support/cli.js';
import { startOrders } from '../../support/gateway.js';
import { describeUnless } from '../../support/needs.js';

let gateway;
const folder = temporaryFolder();
beforeAll(async () => {
  gateway = await startOrders();
});
afterAll(async () => {
  await gateway.close();
  rmSync(folder, { recursive: true });
});

for (const [name, file] of [
  ['zeep', 'transactions.py'],
  ['Java', 'TransactionsPartner.java'],
]) {
  describeUnless(stacks[name].lacks(), name, () => {
    it('runs a batch with a key reference and a three-message transaction, from the WSDL alone', async () => {
      const [wsdl, before] = [`${gateway.url}?wsdl`, await gateway.count('PurchaseOrder')];
      const command = await stacks[name].build(
        wsdl,
        folder,
        fileURLToPath(new URL(`clients/${file}`, import.meta.url)),
      );
      const reported = await play(command, {
        scenario: 'all',
        wsdl,
        version: '1.1',
        partner: 'acme',
        key: gateway.keys.acme,
      });
      expect(reported).toEqual({ linked: 'true', staged: 'ACTIVE', ended: 'COMMITTED', numbers: 'T-1,T-2' });
      expect(await gateway.count('PurchaseOrder')).toBe(before + 3);
    });
  });
}
