import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openDatabase } from '../../../src/persistence/database/open.js';
import { serveOrders, temporaryFolder } from '../../support/cli.js';
import { createDatabase, describeEachDatabase } from '../../support/databases.js';
import { anOrder, orders, ordersSchema } from '../../support/gateway.js';
import { idempotencyKey } from '../../support/messages.js';
import { root } from '../../support/needs.js';
import { projectFolderFor } from '../../support/project-folder.js';
import { eventually } from '../../support/receiver.js';
import { bodyOf, changesIn, receiverFor } from './support.js';

const schema = projectFolderFor(ordersSchema, orders);
const config = join(schema, `../killed-${process.pid}.config.ts`);
beforeAll(() =>
  writeFileSync(
    config,
    `import orders from ${JSON.stringify(join(root, 'soapgate.config.ts'))};
    export default {
      ...orders,
      schema: ${JSON.stringify(schema)},
      delivery: { firstRetrySeconds: 0.1, longestRetrySeconds: 0.2, timeoutSeconds: 1, attempts: 1000 },
    };`,
  ),
);
afterAll(() => rmSync(config));

describeEachDatabase(
  'with the receiver down and the gateway killed',
  (provider) => {
    it('delivers every committed change in order, and no other', async ({ onTestFinished }) => {
      const [created, dataDir] = [await createDatabase(provider), temporaryFolder()];
      const env = { DATABASE_URL: created.url, SOAPGATE_DATA_DIR: dataDir };
      const start = () => serveOrders({ args: ['--config', config], env });
      let server = await start();
      const database = await openDatabase(created.url);
      const receiver = await receiverFor({ database });
      onTestFinished(async () => {
        await Promise.all([server.stop('SIGKILL'), receiver.stop(), database.close()]);
        await created.drop();
        rmSync(dataDir, { recursive: true });
      });
      const call = (operation, input, headers = '') => server.call(operation, input, { headers });
      const save = (number, customerId = 1) => ({
        purchaseOrderSave: { entity: anOrder({ number, customerId }) },
      });
      let placed = 0;
      /** Each order that commits is followed by one that is written and then rolled back. */
      async function work(until) {
        while (placed < until) {
          const number = `PO-${placed}`;
          expect((await call('batch', { step: [save(number)] }, idempotencyKey(number))).status).toBe(200);
          placed++;
          expect((await call('batch', { step: [save('undone'), save('wrong', 999)] })).status).toBe(500);
        }
      }

      await call('subscribe', { operation: 'purchaseOrderChanged', address: receiver.url });
      await work(3);
      await receiver.received(1);
      await receiver.stop();
      await work(8);
      await eventually(() => expect(server.logs.map((it) => it.message)).toContain('message not delivered'));
      const cutShort = work(Infinity).catch((error) => error);
      await eventually(() => expect(placed).toBeGreaterThan(12));
      await server.stop('SIGKILL');
      expect(await cutShort).toBeInstanceOf(TypeError);

      // The second kill comes while the receiver holds a message that it has not acknowledged.
      server = await start();
      await work(placed + 3);
      const held = new Promise((resolve) => {
        receiver.answer = async (message) => {
          receiver.answer = undefined;
          await server.stop('SIGKILL');
          resolve(message);
        };
      });
      await receiver.restart();
      const { xml } = await held;
      server = await start();
      await work(placed + 2);

      const expected = Array.from({ length: placed }, (_, index) => `PO-${index}`);
      await eventually(() =>
        expect(changesIn(receiver.accepted).map(({ entity }) => entity.number)).toEqual(expected),
      );
      expect(await server.result('purchaseOrderCount')).toBe(String(placed));
      expect(receiver.accepted.filter((it) => it.xml === xml).length).toBeGreaterThan(1);
      const sequence = receiver.accepted.map((it) => Number(bodyOf(it).sequence));
      expect(sequence).toEqual(sequence.toSorted((a, b) => a - b));
    });
  },
  ['sqlite', 'postgresql'],
);
