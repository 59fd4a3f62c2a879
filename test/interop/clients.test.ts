import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { temporaryFolder } from '../support/cli.js';
import { startOrders } from '../support/gateway.js';
import { versions } from '../support/messages.js';
import { describeUnless } from '../support/needs.js';
import { play, stacks } from './partner-programs.js';
import { startRelay } from './raw-http.js';

let gateway, relay;
beforeAll(async () => {
  gateway = await startOrders();
  relay = await startRelay(gateway);
});
afterAll(async () => {
  relay?.close();
  await gateway?.close();
});

for (const [name, stack] of Object.entries(stacks)) {
  describeUnless(stack.lacks(), `a ${name} client made from the served WSDL`, () => {
    let folder, command;
    beforeAll(async () => {
      folder = temporaryFolder();
      command = await stack.build(relay.wsdl, folder);
    });
    afterAll(() => rmSync(folder, { recursive: true }));

    /** Also checks that every call was in that version, and that every answer is valid. */
    async function reportOf(scenario, version) {
      relay.exchanges.length = 0;
      const report = await play(command, {
        scenario,
        version,
        wsdl: relay.wsdl,
        partner: 'acme',
        key: gateway.keys.acme,
      });
      const mediaTypes = new Set(relay.exchanges.map(({ contentType }) => contentType.split(';')[0]));
      expect([...mediaTypes]).toEqual([versions[version].mediaType]);
      for (const { response } of relay.exchanges) gateway.validate(response);
      return report;
    }

    it.each(['1.1', '1.2'])(
      'places, reads and changes an order, and catches a fault, in SOAP %s',
      async (version) => {
        expect(await reportOf('placeOrder', version)).toEqual({
          receipt: expect.stringMatching(/^[\w-]{8,}$/),
          customer: 'Zoë & <Søn>',
          status: 'OPEN',
          total: '54.47',
          deliverOn: '2026-03-26',
          skus: 'SKU-1,SKU-2',
          changedTotal: '64.46',
          fault: 'ValidationFailed',
          violation: 'entity.lines[0].quantity',
        });
      },
    );

    if (name !== 'Java') return;
    it.each(['1.1', '1.2'])(
      'stores and reads a 5 MB image with MTOM and addressing, in SOAP %s',
      async (version) => {
        relay.exchanges.length = 0;
        const partner = { partner: 'backoffice', key: gateway.keys.backoffice };
        const report = await play(command, { scenario: 'storeImage', version, wsdl: relay.wsdl, ...partner });
        const bytes = 5 * 1024 * 1024;
        expect(report).toEqual({ bytes: String(bytes), same: 'true' });
        const [save, find] = relay.exchanges;
        expect(save.contentType).toContain('application/xop+xml');
        // As base64 it would be a third longer.
        expect(save.requestBytes).toBeLessThan(bytes * 1.01);
        expect(find.response.slice(0, 5000)).toMatch(/RelatesTo.*<image><xop:Include /s);
      },
    );
  });
}
